import ts from 'typescript'
import type { AppGraph } from './app'
import { asks } from './facade'
import { IMPLICIT } from './members'
import type { Reach } from './reach'
import { keyOf } from './syntax'
import type { Edge, Unit } from './unit'

/** The language calls these on an iterator. */
const OF_ITERATORS = new Set(['next', 'return', 'throw'])

/** Finds the code that may run while one unit does. A method does not run just because its class is used. */
export class Running {
  private readonly gated = new Map<Unit, readonly Edge[]>()

  constructor(
    private readonly app: AppGraph,
    private readonly reach: Reach,
  ) {}

  with(effect: Unit): ReadonlySet<Unit> {
    return this.reach.from(effect, (unit) => this.edgesOf(unit), callsUnnamed).units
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
function callsUnnamed({ names }: Unit): boolean {
  return names.has(asks.configure) || names.has(asks.setting) || names.has('@Proxy')
}

/** A class shares the static fields of its base classes. */
export function withBases(unit: Unit): Set<Unit> {
  const all = new Set([unit])
  for (const it of all) for (const base of basesOf(it)) all.add(base)
  return all
}

function basesOf({ kind, uses }: Unit): Unit[] {
  if (kind !== 'class') return []
  return uses.flatMap(({ of, node }) => (of.kind === 'class' && ts.findAncestor(node, ts.isHeritageClause) ? [of] : []))
}

function hasForeignBase(unit: Unit): boolean {
  const { heritageClauses } = unit.nodes[0] as ts.ClassDeclaration
  const base = heritageClauses?.find(({ token }) => token === ts.SyntaxKind.ExtendsKeyword)?.types[0]?.expression
  return base !== undefined && (!ts.isIdentifier(base) || basesOf(unit).length === 0)
}
