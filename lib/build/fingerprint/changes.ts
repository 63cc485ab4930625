import ts from 'typescript'
import { accessAt, isDiscarded } from './access'
import type { AppGraph } from './app'
import { withBases } from './bases'
import type { Mentions } from './reach'
import { Running } from './running'
import { Suspects } from './suspects'
import { addTo, type Unit, type Use } from './unit'
import { writes } from './writes'

/** For each unit, the code that may change it. Its own declaration then does not tell what it holds. */
export type Changes = Map<Unit, Set<Unit>>

/**
 * Code that runs on load is suspected of all that it could do, since every process runs it before the first reducer.
 * Other code counts only where it plainly writes, or every handler that shares a table with a reducer would.
 */
export function findChanges(app: AppGraph, mentions: Mentions, units: readonly Unit[], around: Unit): Changes {
  const changes: Changes = new Map()
  const note = (target: Unit, changer: Unit): void => {
    if (target !== changer) changes.set(target, (changes.get(target) ?? new Set<Unit>()).add(changer))
  }
  const loaded = withoutRepeatedImports(units)

  const written = new Map<Unit, Unit[]>()
  for (const unit of loaded) {
    for (const use of unit.uses) {
      if (writes(app, use)) for (const target of withBases(use.of)) addTo(written, unit, target)
    }
  }
  for (const unit of mentions.of('aroundProjection')) addTo(written, unit, around)
  const callers = written.size > 0 ? callersOf(loaded) : undefined
  for (const [writer, targets] of written) {
    // The arguments of `setRate(2)` decide as much as its body does.
    const all = new Set([writer])
    for (const unit of all) for (const caller of callers?.get(unit) ?? []) all.add(caller)
    for (const unit of all) for (const target of targets) note(target, unit)
  }

  const suspects = new Suspects(app, written)
  const running = new Running(app, suspects)
  const readers = new Map<Unit, Unit[]>()
  for (const effect of loaded) {
    const suspicions = effect.runs ? running.suspicionsOf(effect) : [suspects.whenDeclared(effect)]
    const patches = effect.runs && (suspicions.some((it) => it.patches) || effect.uses.some(isEagerPackage))
    for (const suspicion of suspicions) {
      for (const target of suspicion.changes) note(target, effect)
      if (patches) for (const target of suspicion.handsOn) note(target, effect)
      for (const target of suspicion.reads) addTo(readers, target, effect)
    }
  }
  for (const [target, effects] of readers) if (changes.has(target)) for (const it of effects) note(target, it)
  return changes
}

/** A package loads once, so one more file with `import 'reflect-metadata'` changes nothing. */
function withoutRepeatedImports(units: readonly Unit[]): Unit[] {
  const imported = new Set<string>()
  return units.filter(({ nodes: [node], edges: [edge] }) => {
    const specifier = node && ts.isImportDeclaration(node) ? edge?.bundled?.specifier : undefined
    if (specifier === undefined || specifier.startsWith('.')) return true
    return !imported.has(specifier) && imported.add(specifier)
  })
}

/** For each function, the units that call it for its effect. */
function callersOf(units: readonly Unit[]): Map<Unit, Unit[]> {
  const callers = new Map<Unit, Unit[]>()
  for (const unit of units) for (const callee of unit.uses.flatMap(calledForEffect)) addTo(callers, callee, unit)
  return callers
}

function calledForEffect({ of, node }: Use): Unit[] {
  const { keys, call } = accessAt(node)
  if (!call || !isDiscarded(call)) return []
  if (of.kind !== 'class') return [of]
  return of.edges.flatMap(({ label, to }) => (to && label === `static ${keys[0]}` ? [to] : []))
}

function isEagerPackage({ of, deferred }: Use): boolean {
  return of.kind === 'package' && !deferred
}
