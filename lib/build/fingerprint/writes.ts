import ts from 'typescript'
import { mayChange } from '../source/uses'
import { type Access, accessAt, isDiscarded } from './access'
import type { AppGraph } from './app'
import { isStatic, keyOf } from './syntax'
import type { Use } from './unit'

const BUILT_IN_WRITERS = /^(set.*|add|delete|clear|push|pop|shift|unshift|splice|sort|reverse|fill|copyWithin)$/
const BUILT_IN_READERS = /^(get.*|has|includes|indexOf|lastIndexOf|join|at|to[A-Z].*|valueOf)$/
/** How packages name what configures them. Such a call counts even if its result is kept. */
const CONFIGURING =
  /^(set|add|use|init|extend|config|register|install|define|update|locale|mixin|plugin|provide|bind|enable|load)/

/** Whether a use changes what it names, for all to see. */
export function writes(app: AppGraph, { of, node, whole }: Use): boolean {
  if (whole) return false
  const { path, keys, written, call } = accessAt(node)
  if (written) return true
  if (!call || !BUILT_IN_WRITERS.test(keys.at(-1) ?? '')) return false
  // `LIMIT.add(fee)` on a value class of the app's makes a new value.
  const { checker, program } = app.compilation
  const declaration = checker.getSymbolAtLocation(path)?.declarations?.[0]
  return declaration ? program.isSourceFileDefaultLibrary(declaration.getSourceFile()) : of.kind !== 'package'
}

/**
 * Whether a use may change what it names, or hands it to code that may. A class that is handed on as a whole is
 * seldom changed, so the caller decides.
 */
export function mayWrite(app: AppGraph, { of, node, whole }: Use): boolean | 'handsOnClass' {
  if (of === app.world) return !isTested(accessAt(node).path)
  if (of.kind === 'other') return false
  if (whole) return of.kind === 'data' || of.kind === 'package'
  const access = accessAt(node)
  const { path, keys, call } = access
  if (of.kind === 'function' && keys.length < (call ? 2 : 1)) return false
  if (of.kind === 'package') {
    if (!call) return !isTested(path) && isHandedOn(app, node, path)
    const name = keys.at(-1) ?? (ts.isIdentifier(node) ? node.text : '')
    return isDiscarded(call) || ts.isArrowFunction(call.parent) || ts.isDecorator(call.parent) || CONFIGURING.test(name)
  }
  if (of.kind === 'class') {
    if (keys.length === 0) return !call && !isTested(path) && !ts.isDecorator(path.parent.parent) && 'handsOnClass'
    // A static method is a unit, and its own uses tell what it changes.
    const { members } = of.nodes[0] as ts.ClassDeclaration
    const isField = members.some((it) => ts.isPropertyDeclaration(it) && isStatic(it) && keyOf(it) === keys[0])
    if (call && keys.length === 1 && !isField) return false
  }
  return mayWriteData(app, node, access)
}

function mayWriteData(app: AppGraph, node: ts.Expression, { path, keys, call }: Access): boolean {
  if (isPrimitive(app, node)) return false
  if (!call) return !isTested(path) && isHandedOn(app, node, path)
  const { checker, program } = app.compilation
  const home = checker.getSymbolAtLocation(path)?.declarations?.[0]?.getSourceFile()
  if (!home || !program.isSourceFileDefaultLibrary(home) || !ts.isPropertyAccessExpression(path)) return true
  return !isPrimitive(app, path.expression) && !(BUILT_IN_READERS.test(keys.at(-1) ?? '') && isPrimitive(app, call))
}

/** A function that is taken out of an object may change that object too. */
function isHandedOn({ compilation: { checker } }: AppGraph, node: ts.Expression, path: ts.Expression): boolean {
  const isTakenApart = ts.isVariableDeclaration(path.parent) && ts.isObjectBindingPattern(path.parent.name)
  const type = checker.getTypeAtLocation(path)
  const taken = isTakenApart ? type.getProperties().map((it) => checker.getTypeOfSymbol(it)) : [type]
  return mayChange(checker, node) || taken.some((it) => it.getCallSignatures().length > 0)
}

function isTested(path: ts.Expression): boolean {
  const { parent } = path
  if (ts.isBinaryExpression(parent))
    return /^(instanceof|in|[=!]==?)$/.test(ts.tokenToString(parent.operatorToken.kind) ?? '')
  return ts.isTypeOfExpression(parent) || ts.isHeritageClause(parent.parent)
}

function isPrimitive({ compilation: { checker } }: AppGraph, node: ts.Expression): boolean {
  const { StringLike, NumberLike, BooleanLike, BigIntLike, VoidLike, Null } = ts.TypeFlags
  const type = checker.getTypeAtLocation(node)
  const primitive = StringLike | NumberLike | BooleanLike | BigIntLike | VoidLike | Null
  return (type.isUnion() ? type.types : [type]).every(({ flags }) => flags & primitive)
}
