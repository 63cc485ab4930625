import ts from 'typescript'
import { accessAt, isDiscarded } from './access'
import type { AppGraph } from './app'
import type { Reach } from './reach'
import { keyOf } from './syntax'
import { addTo, type Edge, type Unit, type Use } from './unit'
import { mayWrite, writes } from './writes'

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

  const verdicts = new Map<Use, ReturnType<typeof mayWrite>>()
  const edgesOf = runningEdges(app)
  for (const effect of loaded) {
    // Even a declaration that calls nothing may give an object a second name.
    const running = effect.runs ? [...reach.from(effect, edgesOf).units] : [effect]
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
        else if (verdict && (patches || isAlias(use))) note(use.of, effect)
      }
    }
  }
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

/** The methods of a command or an entity do not run just because a list or a decorator has the class. */
function runningEdges(app: AppGraph): (unit: Unit) => readonly Edge[] {
  const known = new Map<Unit, Edge[]>()
  const whenNamed = (edge: Edge): Edge => {
    const member = edge.to?.nodes[0]
    const name = member && (ts.isMethodDeclaration(member) || ts.isAccessor(member)) ? keyOf(member) : undefined
    return name === undefined ? edge : { label: edge.label, to: edge.to, when: [name] }
  }
  return (unit) => {
    const [node] = unit.nodes
    if (!node || !app.classes.get(node)?.decorators.length) return unit.edges
    const edges = known.get(unit) ?? unit.edges.map(whenNamed)
    known.set(unit, edges)
    return edges
  }
}

/** A class shares the static fields of its base classes. */
function withBases(unit: Unit): Set<Unit> {
  const all = new Set([unit])
  for (const { kind, uses } of all) {
    if (kind === 'class') for (const { of } of uses) if (of.kind === 'class' && isExtended(uses, of)) all.add(of)
  }
  return all
}

function isExtended(uses: readonly Use[], base: Unit): boolean {
  return uses.some(({ of, node }) => of === base && ts.findAncestor(node, ts.isHeritageClause))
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
