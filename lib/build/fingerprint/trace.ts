import type { Manifest, Shape } from '../../model/manifest/manifest'
import type { Problem } from '../../model/model-error'
import type { AppClass } from '../source/classes'
import type { Decorators } from '../source/decorators'
import type { Compilation } from '../source/program'
import type { Project } from '../source/project'
import { AppGraph } from './app'
import { findChanges } from './changes'
import { Digests, type Trace } from './digest'
import { setsTimeZone } from './environment'
import { asks } from './facade'
import { connectFramework, connectSettings } from './framework'
import { describeGaps } from './gaps'
import { type Followed, Imports } from './imports'
import { splitClass } from './members'
import { loadOrder } from './order'
import { Mentions, plainRules, Reach } from './reach'
import { scan } from './scan'
import { isPlainLogger, splitSettings } from './settings'
import { addTo, byText, createUnit, type Gap, type Unit } from './unit'
import { Values } from './values'
import type { Walk } from './walk'

/**
 * Raise this when Varve would make another entity or row of the same events and the same app. Every snapshot is then
 * made again, and every read model is stale.
 */
const REDUCTION_VERSION = 1

/** What lies behind a unit with this many changers is hashed once for all classes. Another number gives other fingerprints. */
const MANY_CHANGERS = 16

/** All of the fingerprints that the app's own source tells. The bundler adds what they import. */
export interface Traces {
  /** By the name of the entity's or read model's class. */
  readonly classes: ReadonlyMap<string, Trace>
  readonly followed: readonly Followed[]
  /** For each read model whose code may read rows, the names of their read models. */
  readonly lookups: ReadonlyMap<string, readonly string[]>
}

export interface Analysed {
  readonly project: Project
  readonly compilation: Compilation
  readonly decorators: Decorators
  readonly manifest: Manifest
  /** Every top-level class, and by shape those that the bundle links. */
  readonly all: readonly AppClass[]
  readonly classes: ReadonlyMap<string, AppClass>
  /** The files that load with the domain. */
  readonly eager: readonly string[]
}

export function traceClasses(source: Analysed): { traces: Traces; warnings: Problem[] } {
  const linkedFiles = new Set(Array.from(source.classes.values(), ({ node }) => node.getSourceFile()))
  const imports = new Imports(source.compilation, source.project.directory, linkedFiles)
  const app = new AppGraph(source.compilation, source.decorators, source.all, imports)
  const { heads, reach, digests } = connect(app, source)
  const classes = new Map<string, Trace>()
  const lookups = new Map<string, string[]>()
  const readModels = new Map(
    [...heads].flatMap(([it, head]) => (it.decorators.includes('ReadModel') ? [[head, it.name] as const] : [])),
  )
  const gaps = new Map<Gap, string[]>()
  const notable = new Map<Walk, Unit[]>()
  const notableIn = (walk: Walk): Unit[] => {
    const units =
      notable.get(walk) ??
      [...walk.units].filter((it) => it.gaps.length > 0 || readModels.has(it) || it.names.has(asks.rows))
    notable.set(walk, units)
    return units
  }
  for (const [{ name, decorators }, head] of heads) {
    if (!decorators.includes('Entity') && !decorators.includes('ReadModel')) continue
    const root = createUnit('other', [], `${REDUCTION_VERSION} ${source.project.experimentalDecorators}`)
    root.edges.push({ label: name, to: head }, { label: 'world', to: app.world })
    const reached = reach.from(root)
    classes.set(name, digests.traceOf(reached))
    const units = [reached, reached.base ?? []].flat().flatMap(notableIn)
    // Every read model names its own class, so that is a lookup only in code that asks for rows.
    const asksForRows = units.some(({ names }) => names.has(asks.rows))
    for (const unit of units) {
      for (const gap of unit.gaps) addTo(gaps, gap, name)
      const other = (unit !== head || asksForRows) && readModels.has(head) && readModels.get(unit)
      if (other) addTo(lookups, name, other)
    }
  }
  return { traces: { classes, followed: imports.followed, lookups }, warnings: describeGaps(source.compilation, gaps) }
}

interface Connected {
  readonly heads: ReadonlyMap<AppClass, Unit>
  readonly reach: Reach
  readonly digests: Digests
}

function connect(app: AppGraph, { classes, manifest, eager }: Analysed): Connected {
  const scopes = [...app.scopes.all.values()]
  const settings = scopes.flatMap((scope) =>
    [...scope.units].flatMap((unit) => {
      if (unit.kind === 'class') splitClass(app, scope, unit)
      return splitSettings(app, scope, unit)
    }),
  )
  for (const scope of scopes) for (const unit of scope.units) scan(app, scope, unit)
  for (const { unit } of settings.filter(isPlainLogger)) unit.runs = false

  const order = loadOrder(app.scopes, eager)
  // Any code may depend on the time zone, if only by putting a date into a string.
  if (![...order.keys()].some((unit) => setsTimeZone(unit, eager))) app.world.variables.push('TZ')
  const mentions = new Mentions(app.units)
  const around = createUnit('other', [], 'around')
  const changes = findChanges(app, mentions, [...order.keys()], around)
  for (const [target, changers] of changes) {
    const sorted = [...changers].sort((a, b) => byText(a.text, b.text) || (order.get(a) ?? 0) - (order.get(b) ?? 0))
    target.edges.push(...sorted.map((to) => ({ label: 'changed by', to })))
  }
  app.world.edges.sort((a, b) => byText(a.label, b.label))

  const linked = [...classes].filter(([name, appClass]) => name === appClass.name).sort(([a], [b]) => byText(a, b))
  const heads = new Map<AppClass, Unit>()
  for (const [, appClass] of linked) heads.set(appClass, app.owners.get(appClass.node) as Unit)
  connectFramework(app, mentions, heads, around)
  connectSettings(app, mentions, settings, [...order.keys()])
  const values = new Values(app, new Map(linked.map(([name, it]) => [it, manifest.shapes[name] as Shape])))
  for (const [appClass, head] of heads) values.connect(appClass, head)
  const reach = new Reach(plainRules, (unit) => (changes.get(unit)?.size ?? 0) >= MANY_CHANGERS)
  return { heads, reach, digests: new Digests(order, changes) }
}
