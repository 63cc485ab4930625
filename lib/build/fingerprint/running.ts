import ts from 'typescript'
import type { AppGraph } from './app'
import { hasForeignBase, withBases } from './bases'
import { asks } from './facade'
import { IMPLICIT } from './members'
import { Reach } from './reach'
import type { Suspects, Suspicion } from './suspects'
import { keyOf } from './syntax'
import type { Edge, Unit } from './unit'
import type { Walk } from './walk'

/** The language calls these on an iterator. */
const OF_ITERATORS = new Set(['next', 'return', 'throw'])

/** A unit that this many others lead to, and that leads to this many, is searched once for them all. */
const HUB_SIZE = 16

/** Finds what each unit may do as it runs on load. A method does not run just because its class is used. */
export class Running {
  private readonly gated = new Map<Unit, readonly Edge[]>()
  private readonly ofBases = new Map<Walk, Suspicion>()
  private readonly reach: Reach

  constructor(
    private readonly app: AppGraph,
    private readonly suspects: Suspects,
  ) {
    const users = new Map<Unit | undefined, number>()
    for (const { edges } of app.units) for (const { to } of edges) users.set(to, (users.get(to) ?? 0) + 1)
    this.reach = new Reach(
      { edgesOf: (unit) => this.edgesOf(unit), isBlind: (unit) => this.mayCallAnyMethod(unit) },
      (unit) => (users.get(unit) ?? 0) >= HUB_SIZE && this.reach.behind(unit, false).units.size >= HUB_SIZE,
    )
  }

  suspicionsOf(effect: Unit): Suspicion[] {
    const { units, base } = this.reach.from(effect)
    const own = this.suspects.whenAllRun(units)
    if (!base) return [own]
    const shared = this.ofBases.get(base) ?? this.suspects.whenAllRun(base.units)
    this.ofBases.set(base, shared)
    return [own, shared]
  }

  /** Code that changes something may leave an instance there, for other code to call. */
  private mayCallAnyMethod(unit: Unit): boolean {
    const { changes, handsOn } = this.suspects.whenRun(unit)
    return unit.unnamed || handsOverMethods(unit) || changes.size + handsOn.size > 0
  }

  private edgesOf(unit: Unit): readonly Edge[] {
    if (unit.kind !== 'class') return unit.edges
    const edges = this.gated.get(unit) ?? this.gate(unit)
    this.gated.set(unit, edges)
    return edges
  }

  private gate(head: Unit): readonly Edge[] {
    const isVarves = head.nodes.some((node) => this.app.classes.get(node)?.decorators.length)
    // A base class such as Node's `Writable` calls methods by names of its own.
    if (!isVarves && [...withBases(head)].some(hasForeignBase)) return head.edges
    return head.edges.map((edge) => {
      const { label, to } = edge
      const member = to?.nodes[0]
      const name = member && (ts.isMethodDeclaration(member) || ts.isAccessor(member)) ? keyOf(member) : undefined
      if (!to || !member || name === undefined) return edge
      // The methods of a command or an entity are there for Varve, which calls them for requests.
      if (isVarves) return { label, to, when: [name] }
      const isImplicit = IMPLICIT.has(name) || OF_ITERATORS.has(name) || ts.isSetAccessor(member)
      const isDecorated = to.edges.some((it) => it.label === 'decorator')
      return isImplicit || isDecorated ? edge : { label, to, when: [name], orUnnamed: true }
    })
  }
}

/** Varve calls the methods of what it is configured with, such as a plugin, and a proxy those of its handler. */
function handsOverMethods({ names }: Unit): boolean {
  return names.has(asks.configure) || names.has(asks.setting) || names.has('@Proxy')
}
