import ts from 'typescript'
import type { Problem } from '../../model/model-error'
import { declarationsAt, hasBody, unwrapped } from './functions'
import { type Compilation, descendants, isOwnNode } from './program'

const writing = ['events', 'schedule', 'cancel', 'flush']
const timers = ['setTimeout', 'setInterval', 'setImmediate']
const chaining = ['then', 'catch', 'finally']

const fixes = {
  promise: 'Put await before it, or for a list await Promise.all(...).',
  forEach: 'forEach does not wait for its callback: use for...of with await, or await Promise.all(list.map(...)).',
  timer: 'Await the delay in the handler, or run a command later with register.schedule.',
}

/**
 * Warns of work that uses a handler's register and that nothing awaits. The handler's commit is made and its caller is
 * answered before that work goes on, so the running app can only log it.
 */
export function reviewUnawaited({ checker, files, at }: Compilation): Problem[] {
  const dropped = new Map<ts.Node, keyof typeof fixes>()
  const verdicts = new Map<ts.Node, boolean>()

  /** Reviews the uses of a register in its function, and tells whether one may run after the function has returned. */
  function isUsedLate(parameter: ts.ParameterDeclaration): boolean {
    const known = verdicts.get(parameter)
    if (known !== undefined) return known
    verdicts.set(parameter, false)
    const late = usesOf(parameter, parameter.parent).map((use) => {
      const call = use.parent
      if (ts.isCallExpression(call)) return climb(use, parameter.parent, mayKeep(call, use))
      const isWrite = ts.isPropertyAccessExpression(call) && writing.includes(call.name.text)
      if (isWrite) return climb(use, parameter.parent, false)
      const holder = ts.isShorthandPropertyAssignment(call) || ts.isPropertyAssignment(call) ? call.parent : undefined
      return holder !== undefined && climb(use, parameter.parent, ts.isCallExpression(holder.parent))
    })
    verdicts.set(parameter, late.includes(true))
    return late.includes(true)
  }

  /** A function whose text cannot be read is taken to wait before it uses its argument. */
  function mayKeep(call: ts.CallExpression, argument: ts.Expression): boolean {
    const callee = checker.getResolvedSignature(call)?.declaration
    const parameter = hasBody(callee) ? callee.parameters[call.arguments.indexOf(argument)] : undefined
    const isReadable = parameter && ts.isIdentifier(parameter.name) && files.includes(parameter.getSourceFile())
    return !isReadable || isUsedLate(parameter)
  }

  function usesOf(declaration: ts.NamedDeclaration, scope: ts.Node): ts.Identifier[] {
    const name = declaration.name?.getText()
    return descendants(scope, ts.isIdentifier).filter(
      (it) => it.text === name && it !== declaration.name && declarationsAt(checker, it).includes(declaration),
    )
  }

  /**
   * Goes from a use out to `owner`. `isLate` says that the expression reached so far leaves the use for later. An await
   * before the use makes only the function around it late: a flush that follows one is still asked for at once.
   */
  function climb(use: ts.Node, owner: ts.Node, isLate: boolean, seen: readonly ts.Node[] = []): boolean {
    let hasWaited = false
    for (let node = use; node !== owner; node = node.parent) {
      const { parent } = node
      const isCallback = ts.isCallExpression(parent) && parent.arguments.includes(node as ts.Expression)
      const callee = isCallback ? calledName(parent) : ''
      isLate ||= chaining.includes(callee) || timers.includes(callee) || (hasWaited && ts.isFunctionLike(node))
      hasWaited = (hasWaited && !ts.isFunctionLike(node)) || waitsBefore(node, parent)

      const fix = isLate && !isInExecutor(node) ? faultOf(node, callee) : undefined
      if (fix) {
        dropped.set(parent, fix)
        return false
      }
      const local = localFunction(node)
      if (local) {
        const calls = seen.includes(local) ? [] : usesOf(local, owner)
        return calls.map((call) => climb(call, owner, isLate, [...seen, local])).includes(true)
      }
    }
    return isLate || hasWaited
  }

  /** How the parent of a node drops the node's work, if it does. */
  function faultOf(node: ts.Node, callee: string): keyof typeof fixes | undefined {
    const { parent } = node
    // A timer whose handle is kept may be cleared in time.
    if (timers.includes(callee)) return ts.isExpressionStatement(parent.parent) ? 'timer' : undefined
    if (callee === 'forEach') {
      const signatures = checker.getTypeAtLocation(node).getCallSignatures()
      return signatures.some((signature) => isPromise(signature.getReturnType())) ? 'forEach' : undefined
    }
    if (!ts.isExpressionStatement(parent) && !ts.isVoidExpression(parent)) return undefined
    const value = unwrapped(parent.expression)
    const isKept =
      ts.isBinaryExpression(value) &&
      value.operatorToken.kind >= ts.SyntaxKind.FirstAssignment &&
      value.operatorToken.kind <= ts.SyntaxKind.LastAssignment
    // Without Node's types, the promise of a `fetch` has no type.
    const isChain = ts.isCallExpression(value) && chaining.includes(calledName(value))
    return !isKept && (isChain || isPromise(checker.getTypeAtLocation(value))) ? 'promise' : undefined
  }

  function isPromise(type: ts.Type): boolean {
    if (type.isUnion()) return type.types.some(isPromise)
    const element = checker.isArrayType(type) ? type.getNumberIndexType() : undefined
    return (element ?? type).getProperty('then') !== undefined
  }

  function isRegister(parameter: ts.ParameterDeclaration): boolean {
    if (!ts.isIdentifier(parameter.name) || !/register/i.test(parameter.getText())) return false
    const symbol = checker.getTypeAtLocation(parameter).getNonNullableType().getSymbol()
    return symbol?.name === 'Register' && isOwnNode(symbol.valueDeclaration)
  }

  for (const file of files.filter(({ text }) => /register/i.test(text))) {
    for (const parameter of descendants(file, ts.isParameter).filter(isRegister)) isUsedLate(parameter)
  }
  return [...dropped].map(([node, fix]) => ({
    at: at(node),
    message: `Nothing awaits this, so what it does with register after the handler has returned is lost. ${fixes[fix]}`,
  }))
}

function calledName({ expression }: ts.CallExpression): string {
  const name = ts.isPropertyAccessExpression(expression) ? expression.name : expression
  return ts.isIdentifier(name) ? name.text : ''
}

/** The declaration that gives a function its name. */
function localFunction(node: ts.Node): ts.NamedDeclaration | undefined {
  if (ts.isFunctionDeclaration(node)) return node
  return ts.isFunctionLike(node) && ts.isVariableDeclaration(node.parent) ? node.parent : undefined
}

/** Whether `parent` may await something before it is done with its child `node`. */
function waitsBefore(node: ts.Node, parent: ts.Node): boolean {
  if (ts.isForOfStatement(parent) && parent.awaitModifier) return true
  const awaits = (it: ts.Node): boolean =>
    ts.isAwaitExpression(it) ||
    (ts.isForOfStatement(it) && it.awaitModifier !== undefined) ||
    (!ts.isFunctionLike(it) && (ts.forEachChild(it, awaits) ?? false))
  // A loop comes round again, and a call comes after its arguments.
  if (ts.isIterationStatement(parent, false) || ts.isCallExpression(parent)) return awaits(parent)
  return ts.forEachChild(parent, (child) => child.end <= node.pos && awaits(child)) ?? false
}

/** Work inside `new Promise(...)` is awaited through `resolve`. */
function isInExecutor(node: ts.Node): boolean {
  const isPromise = (it: ts.Node): boolean => ts.isNewExpression(it) && it.expression.getText() === 'Promise'
  return ts.findAncestor(node.parent, isPromise) !== undefined
}
