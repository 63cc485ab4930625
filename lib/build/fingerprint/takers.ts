import ts from 'typescript'
import { unwrapped } from '../source/functions'
import { rootOf } from './access'
import type { AppGraph } from './app'
import { isFacade } from './facade'
import { isComputing } from './syntax'

/** What the code around an expression does with its value. A copy shares the objects inside it. */
export type Taking = 'reads' | 'copies' | 'keeps'

const READING =
  /^(String|Number|Boolean|BigInt|parseInt|parseFloat|structuredClone|Array\.isArray|Object\.(keys|hasOwn)|(Math|console)\.\w+)$/
const COPYING = /^(Set|Array\.from|Object\.(values|entries))$/

/** Building a schema with one of these changes nothing in the package. */
const SCHEMA_PACKAGES = /^(zod|valibot|yup)(\/|$)/
const SCHEMA_LIMITS =
  /^(enum|nativeEnum|picklist|oneOf|literal|length|regex|multipleOf|[gl]te?|(min|max)(Length|Value)?)$/

export function takingOf(app: AppGraph, path: ts.Expression): Taking {
  const { parent } = path
  if (isTested(path) || isComputing(parent) || isConsulted(path)) return 'reads'
  if (ts.isCallOrNewExpression(parent)) return takingOfArgument(app, parent, path)
  const isTakenApart = ts.isVariableDeclaration(parent) && !ts.isIdentifier(parent.name)
  const isCopied = ts.isSpreadElement(parent) || ts.isSpreadAssignment(parent) || ts.isForOfStatement(parent)
  return isTakenApart || isCopied ? 'copies' : 'keeps'
}

export function isTested(path: ts.Expression): boolean {
  const { parent } = path
  if (ts.isBinaryExpression(parent))
    return /^(instanceof|in|[=!]==?)$/.test(ts.tokenToString(parent.operatorToken.kind) ?? '')
  return ts.isTypeOfExpression(parent) || ts.isHeritageClause(parent.parent)
}

/** Whether an expression such as `z.string().max` starts at a package that builds schemas. */
export function isOfSchemaPackage(app: AppGraph, expression: ts.Expression): boolean {
  const root = rootOf(expression)
  if (!ts.isIdentifier(root)) return false
  const [target, other] = app.scopes.local(app.scopes.of(root.getSourceFile()), root.text)
  if (!target || other || 'unit' in target || target.module.kind !== 'bundled') return false
  return SCHEMA_PACKAGES.test(target.module.bundled.specifier) && app.isFree(root.text, root)
}

/** Whether a value only decides a branch, or becomes a key or a part of a string. */
function isConsulted(path: ts.Expression): boolean {
  const { parent } = path
  if (ts.isTemplateSpan(parent)) return !ts.isTaggedTemplateExpression(parent.parent.parent)
  if (ts.isConditionalExpression(parent)) return parent.condition === path
  const isKey = ts.isElementAccessExpression(parent) || ts.isComputedPropertyName(parent) || ts.isForInStatement(parent)
  return isKey || ts.isIfStatement(parent) || ts.isSwitchStatement(parent) || ts.isCaseClause(parent)
}

function takingOfArgument(app: AppGraph, call: ts.CallExpression | ts.NewExpression, argument: ts.Expression): Taking {
  const callee = unwrapped(call.expression)
  const name = app.globalName(callee) ?? ''
  // A second argument may be a function that is given each part of the first.
  if (READING.test(name) || (name === 'JSON.stringify' && call.arguments?.length === 1)) return 'reads'
  if (call.arguments?.[0] !== argument) return 'keeps'
  if (COPYING.test(name)) return 'copies'
  if (!ts.isPropertyAccessExpression(callee)) return 'keeps'
  const method = callee.name.text
  if (method === 'entity' || method === 'readModel') {
    return isFacade(app.varveName(callee.expression)?.names.at(-1)) ? 'reads' : 'keeps'
  }
  return SCHEMA_LIMITS.test(method) && isOfSchemaPackage(app, callee) ? 'reads' : 'keeps'
}
