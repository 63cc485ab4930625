import ts from 'typescript'
import { awaitedMembers, hasBody, returnedBy, unwrapped } from './functions'

/** What an authorizer can answer: `true`, only `false` or nothing, or who knows what. */
export type Answers = 'true' | 'never true' | 'unknown'

const { TypeFlags: Flags } = ts
const maxSteps = 20

/**
 * Works out what a value can answer if it is a function. The list is empty for one that is not. A type such as
 * `Authorizer` admits both `void` and `true`, and so says nothing, so a value is followed to the function's own text.
 */
export function answersOf(checker: ts.TypeChecker, start: ts.Node | ts.Symbol): Answers[] {
  function ofValue(source: ts.Node | ts.Symbol, steps: number): Answers[] {
    const functions = sourcesOf(source, steps)
    return functions.flatMap((it) =>
      hasBody(it as ts.Node) ? ofFunction(it as ts.FunctionLikeDeclaration, steps) : ofType(it),
    )
  }

  /** The functions that a value may be. Where the trail ends, it gives the last expression or symbol on it. */
  function sourcesOf(source: ts.Node | ts.Symbol, steps: number): (ts.Node | ts.Symbol)[] {
    const next = steps < maxSteps ? behind(source, steps) : []
    return next.length > 0 ? next.flatMap((it) => sourcesOf(it, steps + 1)) : [source]
  }

  function behind(source: ts.Node | ts.Symbol, steps: number): (ts.Node | ts.Symbol)[] {
    if (!('kind' in source)) return definitionOf(source)
    if (!ts.isExpression(source) || hasBody(source)) return []
    const node = unwrapped(source)
    if (node !== source) return [node]
    if (ts.isConditionalExpression(node)) return [node.whenTrue, node.whenFalse]
    if (ts.isCallExpression(node)) {
      const factories = sourcesOf(node.expression, steps + 1) as ts.Node[]
      const made = factories.every(hasBody) ? factories.flatMap(returnedBy) : []
      // What a factory makes of its arguments shows only in the type of the call.
      return ofType(node).includes('unknown') ? made : []
    }
    const symbol = checker.getSymbolAtLocation(node)
    return symbol ? definitionOf(symbol) : []
  }

  function definitionOf(symbol: ts.Symbol): (ts.Node | ts.Symbol)[] {
    const { declarations = [] } = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol
    return declarations.flatMap((node): (ts.Node | ts.Symbol)[] => {
      if (hasBody(node)) return ts.isGetAccessor(node) ? returnedBy(node) : [node]
      if (ts.isExportAssignment(node)) return [node.expression]
      if (ts.isShorthandPropertyAssignment(node)) return [checker.getShorthandAssignmentValueSymbol(node) ?? []].flat()
      const isConstant = ts.isVariableDeclaration(node) && (ts.getCombinedNodeFlags(node) & ts.NodeFlags.Const) !== 0
      const holdsValue = isConstant || ts.isPropertyAssignment(node) || ts.isPropertyDeclaration(node)
      return holdsValue && node.initializer ? [node.initializer] : []
    })
  }

  function ofType(source: ts.Node | ts.Symbol): Answers[] {
    const type = 'kind' in source ? checker.getTypeAtLocation(source) : checker.getTypeOfSymbol(source)
    if (type.flags & (Flags.Any | Flags.Unknown)) return ['unknown']
    return (type.isUnion() ? type.types : [type])
      .flatMap((member) => member.getCallSignatures())
      .map((signature) => ofResult(signature.getReturnType()))
  }

  function ofFunction(node: ts.FunctionLikeDeclaration, steps: number): Answers {
    const signature = checker.getSignatureFromDeclaration(node)
    const declared = signature ? ofResult(signature.getReturnType()) : 'unknown'
    if (declared !== 'unknown' || steps >= maxSteps) return declared
    const returned = returnedBy(node).flatMap((expression) => ofExpression(expression, steps + 1))
    return (['true', 'unknown'] as const).find((answer) => returned.includes(answer)) ?? 'never true'
  }

  function ofExpression(expression: ts.Expression, steps: number): Answers[] {
    const node = unwrapped(expression)
    const answer = ofResult(checker.getTypeAtLocation(expression))
    if (answer !== 'unknown') return [answer]
    if (ts.isAwaitExpression(node)) return ofExpression(node.expression, steps)
    if (ts.isConditionalExpression(node))
      return [node.whenTrue, node.whenFalse].flatMap((it) => ofExpression(it, steps))
    return ts.isCallExpression(node) ? ofValue(node.expression, steps) : [answer]
  }

  function ofResult(type: ts.Type): Answers {
    const members = awaitedMembers(checker, type)
    const has = (flags: ts.TypeFlags): boolean => members.some((member) => member.flags & flags)
    if (has(Flags.Any | Flags.Unknown)) return 'unknown'
    if (members.some((member) => member.flags & Flags.BooleanLiteral && checker.typeToString(member) === 'true')) {
      return has(Flags.Void) ? 'unknown' : 'true'
    }
    const plain = Flags.BooleanLiteral | Flags.Void | Flags.Undefined | Flags.Null | Flags.Never
    return members.every(({ flags }) => flags & plain) ? 'never true' : 'unknown'
  }

  return [...new Set(ofValue(start, 0))]
}
