import { createHash } from 'node:crypto'
import ts from 'typescript'
import { sitesPassed } from '../../values/sites'
import { alternativesOf, unwrapped } from './functions'
import type { Mark, Marker } from './marks'

const name = '$varve$passes'

/** A literal that spreads other values has also passed the sites that they have. */
const marker: Marker = {
  name,
  source: `
function ${name}(value, sites, ...spread) {
  if (typeof value !== 'object' || value === null) return value
  if (value instanceof globalThis.Promise) return value.then((settled) => ${name}(settled, sites))
  const notes = (globalThis[globalThis.Symbol.for('${sitesPassed}')] ??= new globalThis.WeakMap())
  notes.set(value, [...new globalThis.Set([...sites, ...[value, ...spread].flatMap((it) => notes.get(it) ?? [])])])
  return value
}`,
}

/** The sites of a value: each branch of a `?:` has its own type. An assertion around them all makes them one. */
export function sitesIn(expression: ts.Expression): ts.Expression[] {
  if (ts.isParenthesizedExpression(expression)) return sitesIn(expression.expression)
  const branches = alternativesOf(expression)
  return branches.length > 0 ? branches.flatMap(sitesIn) : [expression]
}

/**
 * A receipt keeps this name across deploys, so it goes by what the site is and not by where it is.
 * Sites of one name are taken as one.
 */
export function siteName(checker: ts.TypeChecker, expression: ts.Expression, scope: string): string {
  const type = checker.typeToString(checker.getTypeAtLocation(unwrapped(expression)))
  return createHash('sha256').update([scope, expression.getText(), type].join('\n')).digest('base64url').slice(0, 12)
}

export function markSite(expression: ts.Expression, site: string): Mark {
  return { expression, marker, rest: [`['${site}']`] }
}

export function markCopy(literal: ts.Expression, original: ts.Identifier): Mark {
  return { expression: literal, marker, rest: ['[]', original.text] }
}
