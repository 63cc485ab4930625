import ts from 'typescript'
import type { Unit } from './unit'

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

/** Whether a class extends anything but one of the app's classes. */
export function hasForeignBase(unit: Unit): boolean {
  const { heritageClauses } = unit.nodes[0] as ts.ClassDeclaration
  const base = heritageClauses?.find(({ token }) => token === ts.SyntaxKind.ExtendsKeyword)?.types[0]?.expression
  return base !== undefined && (!ts.isIdentifier(base) || basesOf(unit).length === 0)
}
