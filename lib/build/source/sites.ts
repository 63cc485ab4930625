import { createHash } from 'node:crypto'
import ts from 'typescript'
import { requestNotes, sitesPassed } from '../../model/values/sites'
import { alternativesOf, unwrapped } from './functions'
import type { Mark, Marker } from './marks'

const lasting = `(globalThis[globalThis.Symbol.for('${sitesPassed}')] ??= new globalThis.WeakMap())`

/**
 * A literal that spreads other values has also passed the sites that they have. A promise stays the same object, since
 * it may have members of its own, and its value is noted before any code that gets it from here can see it.
 */
function markerFor(name: string, notes: string): Marker {
  const source = `
function ${name}(value, sites, ...spread) {
  if (typeof value !== 'object' || value === null) return value
  if (value instanceof globalThis.Promise) {
    value.then((settled) => void ${name}(settled, sites), () => {})
    return value
  }
  const notes = ${notes}
  notes.set(value, [...new globalThis.Set([...sites, ...[value, ...spread].flatMap((it) => notes.get(it) ?? [])])])
  return value
}`
  return { name, source }
}

const markers = {
  returned: markerFor('$varve$passes', lasting),
  sent: markerFor('$varve$sends', `globalThis[globalThis.Symbol.for('${requestNotes}')]?.getStore() ?? ${lasting}`),
}

/** The sites of a value: each branch of a `?:` has its own type. An assertion around them all makes them one. */
export function sitesIn(expression: ts.Expression): ts.Expression[] {
  if (ts.isParenthesizedExpression(expression)) return sitesIn(expression.expression)
  const branches = alternativesOf(expression)
  return branches.length > 0 ? branches.flatMap(sitesIn) : [expression]
}

/**
 * A receipt keeps the name of a `return` across deploys, so it goes by what the site is and not by where it is.
 * Sites of one name are taken as one, so `scope` must tell apart those whose types only look alike.
 */
export function siteName(checker: ts.TypeChecker, expression: ts.Expression, scope: string): string {
  const type = checker.typeToString(checker.getTypeAtLocation(unwrapped(expression)))
  return createHash('sha256').update([scope, expression.getText(), type].join('\n')).digest('base64url').slice(0, 12)
}

export function markSite(expression: ts.Expression, site: string, kind: keyof typeof markers): Mark {
  return { expression, marker: markers[kind], rest: [`['${site}']`] }
}

export function markCopy(literal: ts.Expression, original: ts.Identifier): Mark {
  return { expression: literal, marker: markers.sent, rest: ['[]', original.text] }
}
