import path from 'node:path'
import type ts from 'typescript'
import type { Scope, Scopes } from './scopes'
import { byText, type Unit } from './unit'

/**
 * The place of each unit in the order of loading. One in a file that never loads, such as one that is imported
 * only for its types, has none.
 */
export function loadOrder(scopes: Scopes, eager: readonly string[]): Map<Unit, number> {
  const order = new Map<Unit, number>()
  const entered = new Set<Scope>()

  function follow(specifier: ts.StringLiteralLike): void {
    const module = scopes.imports.resolve(specifier)
    if (module.kind === 'app') load(scopes.of(module.file))
  }

  function load(scope: Scope): void {
    if (entered.has(scope)) return
    entered.add(scope)
    for (const specifier of [...scope.kept].sort((a, b) => a.pos - b.pos)) follow(specifier)
    const start = ({ nodes }: Unit): number => nodes[0]?.pos ?? 0
    for (const unit of scope.units.toSorted((a, b) => start(a) - start(b))) order.set(unit, order.size)
  }

  const byFile = new Map(Array.from(scopes.all, ([{ fileName }, scope]) => [path.resolve(fileName), scope]))
  for (const scope of eager.toSorted(byText).flatMap((file) => byFile.get(file) ?? [])) load(scope)
  for (const { later } of entered) later.forEach(follow)
  return order
}
