import ts from 'typescript'
import { frameworkEntries } from '../framework-packages'
import { type AppClass, storedNameOf } from '../source/classes'
import { methodOf } from '../source/functions'
import type { AppGraph } from './app'
import { asks } from './facade'
import { type Mentions, plainRules, Reach } from './reach'
import type { Setting } from './settings'
import { createUnit, type Edge, type Unit } from './unit'

type Heads = ReadonlyMap<AppClass, Unit>

/** The code that Varve runs for a class, though the class never names it. */
export function connectFramework(app: AppGraph, mentions: Mentions, heads: Heads, around: Unit): void {
  const marked = (...kinds: string[]): [AppClass, Unit][] =>
    [...heads].filter(([{ decorators }]) => decorators.some((kind) => kinds.includes(kind)))

  // The settings say whether a plugin's class takes part.
  const edgesTo = (label: string, { node, inSrc }: AppClass, to: Unit): Edge[] => [
    { label, to },
    ...(!inSrc && app.compilation.isPluginSource(node.getSourceFile().fileName) ? [{ label, to: app.settings }] : []),
  ]

  for (const [migration, head] of marked('SchemaMigration')) {
    for (const subject of subjectsOf(app, head)) subject.edges.push(...edgesTo('migration', migration, head))
  }

  for (const [handler, head] of marked('GlobalErrorHandler')) {
    const has = (hook: string): boolean => methodOf(app.compilation.checker, handler.type, hook) !== undefined
    // `onError` alone cannot have an event passed over, and it can have a failed projection ignored.
    const hooks = { Entity: ['onEventError'], ReadModel: ['onProjectionError', 'onError'] }
    for (const [kind, deciding] of Object.entries(hooks)) {
      if (!deciding.some(has)) continue
      const hook = createUnit('other')
      hook.edges.push(...edgesTo('hooks', handler, head))
      for (const name of [...deciding, 'onError']) hook.names.add(name)
      for (const [, to] of marked(kind)) to.edges.push({ label: 'hooks', to: hook })
    }
  }

  // Booster and Magek bring an `aroundProjection` of their own.
  around.text += frameworkEntries.filter((entry) => mentions.of(asks.configure + entry).length > 0).join()
  for (const [, head] of marked('ReadModel')) head.edges.push({ label: 'around', to: around })

  const [named, all] = [createUnit('other'), createUnit('other')]
  for (const [appClass, to] of marked('Entity', 'Event', 'Notification', 'ReadModel')) {
    const { name, decorators } = appClass
    named.edges.push({ label: name, to, when: [name, storedNameOf(app.compilation, appClass)] })
    if (!decorators.includes('ReadModel')) all.edges.push({ label: name, to })
  }
  for (const unit of mentions.of(asks.byName)) unit.edges.push({ label: 'by name', to: named })
  for (const unit of mentions.of(asks.anyClass)) unit.edges.push({ label: 'any', to: all })
}

/** The classes that a `@SchemaMigration` class's own decorators lead to. If there is none, it may concern any. */
function subjectsOf(app: AppGraph, head: Unit): Unit[] {
  const own = [
    ...head.uses.flatMap(({ of, node }) => (ts.findAncestor(node, ts.isDecorator) ? [{ label: '', to: of }] : [])),
    ...head.edges.filter(({ label }) => label === 'decorator'),
  ]
  const edgesOf = (unit: Unit): readonly Edge[] => (unit === head ? own : unit.kind === 'class' ? [] : unit.edges)
  const { units } = new Reach({ ...plainRules, edgesOf }).from(head)
  const subjects = [...units].filter((unit) => unit !== head && unit.kind === 'class')
  return subjects.length > 0 ? subjects : [app.world]
}

/** Code that configures the app may read what was set before it, and `Varve.config` may read anything. */
export function connectSettings(
  app: AppGraph,
  mentions: Mentions,
  settings: readonly Setting[],
  ordered: readonly Unit[],
): void {
  const configuring = new Set(mentions.of(asks.configure))
  const byUnit = new Map(settings.map(({ unit, name }) => [unit, name]))
  const all = ordered.filter((unit) => configuring.has(unit) || byUnit.has(unit))
  app.settings.edges.push(...all.map((to) => ({ label: 'setting', to })))
  for (const unit of configuring) {
    for (const to of all) {
      const name = byUnit.get(to)
      if (name !== undefined) unit.edges.push({ label: 'setting', to, when: [name], orUnnamed: true })
    }
  }
}
