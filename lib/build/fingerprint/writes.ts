import ts from 'typescript'
import { unwrapped } from '../source/functions'
import { type Access, accessAt, isDiscarded, rootOf } from './access'
import type { AppGraph } from './app'
import { isStatic, keyOf } from './syntax'
import { isOfSchemaPackage, isTested, takingOf } from './takers'
import type { Unit, Use } from './unit'

const BUILT_IN_WRITERS = /^(set.*|add|delete|clear|push|pop|shift|unshift|splice|sort|reverse|fill|copyWithin)$/
const BUILT_IN_TESTS = /^(has|includes|indexOf|lastIndexOf|join)$/
const BUILT_IN_READERS = /^(get(?!OrInsert).*|at|to[A-Z].*|slice|concat|keys|values|entries)$/
const BUILT_IN_LOOPS = /^(map|flatMap|filter|find.*|some|every|forEach|reduce.*)$/
/** How packages name what configures them. */
const CONFIGURING =
  /^(set|add|use|init|extend|config|register|install|define|update|locale|mixin|plugin|provide|bind|enable|load)/

/**
 * A class that is handed on as a whole is seldom changed, so the caller decides. A use that takes only primitives out
 * of a literal is harmless, unless other code may have put something else into it.
 */
type Verdict = boolean | 'handsOnClass' | 'ifChanged'

/** Whether a use changes what it names, for all to see. */
export function writes(app: AppGraph, { of, node, whole }: Use): boolean {
  if (whole) return false
  const { keys, written, call } = accessAt(node)
  if (written) return true
  const name = keys.at(-1) ?? ''
  if (!call || !BUILT_IN_WRITERS.test(name) || of.kind === 'package') return false
  if (keys.length === 1 && hasMethod(of, name)) return false
  // `LIMIT.add(fee)` on a value class of the app's makes a new value, and the method's own code tells the rest.
  const value = app.literals.valueAt(of, keys.slice(0, -1))
  if (!value || !ts.isCallOrNewExpression(value)) return true
  const maker = app.literals.unitOf(rootOf(value.expression))
  return !(maker && hasMethod(maker, name) && (ts.isNewExpression(value) || !isDiscarded(call)))
}

/** Whether a use may change what it names, or hands it to code that may. */
export function mayWrite(app: AppGraph, { of, node, whole }: Use): Verdict {
  if (of === app.world) return !isTested(accessAt(node).path)
  if (of.kind === 'other') return false
  if (whole) return of.kind === 'data' || of.kind === 'package'
  const access = accessAt(node)
  const { path, keys, call, written } = access
  if (of.kind === 'function' && keys.length < (call ? 2 : 1)) return false
  if (written) return true
  if (!call && takingOf(app, path) === 'reads') return false
  if (of.kind === 'package') {
    // Even a call whose result is kept may register something, as `createUnit('box', 12)` does.
    if (!call || !isOfSchemaPackage(app, node)) return true
    const name = keys.at(-1) ?? (ts.isIdentifier(node) ? node.text : '')
    return isDiscarded(call) || ts.isDecorator(call.parent) || CONFIGURING.test(name)
  }
  if (of.kind === 'class') {
    if (keys.length === 0) return !call && !ts.isDecorator(path.parent.parent) && 'handsOnClass'
    // A static method is a unit, and its own uses tell what it changes.
    if (call && keys.length === 1 && !staticFieldsOf(of).some((it) => keyOf(it) === keys[0])) return false
  }
  return takesOnlyPrimitives(app, of, access) ? 'ifChanged' : true
}

export function staticFieldsOf(unit: Unit): ts.ClassElement[] {
  return membersOf(unit).filter((it) => ts.isPropertyDeclaration(it) && isStatic(it))
}

function hasMethod(unit: Unit, name: string): boolean {
  return membersOf(unit).some((it) => ts.isMethodDeclaration(it) && keyOf(it) === name)
}

function membersOf({ nodes: [node] }: Unit): readonly ts.ClassElement[] {
  return node && ts.isClassDeclaration(node) ? node.members : []
}

function takesOnlyPrimitives(app: AppGraph, of: Unit, { path, keys, call }: Access): boolean {
  if (!call) return app.literals.depthAt(of, keys) <= (takingOf(app, path) === 'copies' ? 1 : 0)
  if (keys.length === 0 || !ts.isCallExpression(call)) return false
  const depth = app.literals.depthAt(of, keys.slice(0, -1))
  const name = keys.at(-1) ?? ''
  if (depth === 0 || (depth < Infinity && BUILT_IN_TESTS.test(name))) return true
  return depth === 1 && (BUILT_IN_READERS.test(name) || (BUILT_IN_LOOPS.test(name) && ignoresCollection(call)))
}

/** A loop's callback is given the whole collection as its third argument. */
function ignoresCollection({ arguments: [first] }: ts.CallExpression): boolean {
  const callback = first && unwrapped(first)
  if (!callback || !ts.isArrowFunction(callback)) return false
  return callback.parameters.length < 3 && callback.parameters.every((it) => !it.dotDotDotToken)
}
