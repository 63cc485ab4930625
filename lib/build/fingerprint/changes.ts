import ts from 'typescript'
import { accessAt, isDiscarded } from './access'
import type { AppGraph } from './app'
import type { Reach } from './reach'
import { Running, withBases } from './running'
import { addTo, type Unit, type Use } from './unit'
import { mayWrite, staticFieldsOf, type Verdict, writes } from './writes'

/** For each unit, the code that may change it. Its own declaration then does not tell what it holds. */
export type Changes = Map<Unit, Set<Unit>>

/**
 * Code that runs on load is suspected of all that it could do, since every process runs it before the first reducer.
 * Other code counts only where it plainly writes, or every handler that shares a table with a reducer would.
 */
export function findChanges(app: AppGraph, reach: Reach, units: readonly Unit[], around: Unit): Changes {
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
  for (const unit of reach.mentioning('aroundProjection')) addTo(written, unit, around)
  const callers = written.size > 0 ? callersOf(loaded) : undefined
  for (const [writer, targets] of written) {
    // The arguments of `setRate(2)` decide as much as its body does.
    const all = new Set([writer])
    for (const unit of all) for (const caller of callers?.get(unit) ?? []) all.add(caller)
    for (const unit of all) for (const target of targets) note(target, unit)
  }

  const verdicts = new Map<Use, Verdict>()
  const readers = new Map<Unit, Unit[]>()
  const all = new Running(app, reach)
  for (const effect of loaded) {
    // Even a declaration that calls nothing may give an object a second name.
    const running = effect.runs ? [...all.with(effect)] : [effect]
    const patches = effect.runs && (running.some((it) => it.patches) || effect.uses.some(isEagerPackage))
    for (const unit of running) {
      if (effect.runs) for (const target of written.get(unit) ?? []) note(target, effect)
      for (const use of unit.uses) {
        if (!effect.runs && use.deferred) continue
        const widely = effect.runs ? reachOfPackageUse(app, use) : undefined
        if (widely) note(widely, effect)
        const verdict = verdicts.get(use) ?? mayWrite(app, use)
        verdicts.set(use, verdict)
        if (verdict === true) for (const target of withBases(use.of)) note(target, effect)
        else if (verdict === 'ifChanged') addTo(readers, use.of, effect)
        else if (verdict) {
          if (patches || isAlias(use)) note(use.of, effect)
          if (effect.runs) for (const it of withBases(use.of)) if (staticFieldsOf(it).length > 0) note(it, effect)
        }
      }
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

function isAlias({ node, deferred }: Use): boolean {
  return !deferred && ts.isVariableDeclaration(accessAt(node).path.parent)
}

function isEagerPackage({ of, deferred }: Use): boolean {
  return of.kind === 'package' && !deferred
}

/**
 * `import 'polyfill'`, `require('polyfill')` and `install()` can only be there for what they do to the process. A call
 * such as `setUp(options)` may set up what its own package imports, and so any other package.
 */
function reachOfPackageUse(app: AppGraph, use: Use): Unit | undefined {
  if (use.of.kind !== 'package') return undefined
  const { path, call } = accessAt(use.node)
  if (!ts.isImportDeclaration(path.parent) && !isDiscarded(call ?? path)) return undefined
  const takesOptions = call !== undefined && !(ts.isCallExpression(call) && call.arguments.length === 0)
  return takesOptions || use.deferred ? app.packages : app.world
}
