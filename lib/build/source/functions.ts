import ts from 'typescript'

/** What a function's own `return` statements give, or the body of an arrow function that has none. */
export function returnedBy({ body }: ts.FunctionLikeDeclaration): ts.Expression[] {
  if (body && !ts.isBlock(body)) return [body]
  const found: ts.Expression[] = []
  const visit = (node: ts.Node): void => {
    if (ts.isReturnStatement(node) && node.expression) found.push(node.expression)
    if (!ts.isFunctionLike(node)) ts.forEachChild(node, visit)
  }
  if (body) visit(body)
  return found
}

export function hasBody(node: ts.Node | undefined): node is ts.FunctionLikeDeclaration {
  return node !== undefined && ts.isFunctionLike(node) && 'body' in node && node.body !== undefined
}

/** The members of the union that a value of this type is once it has been awaited. */
export function awaitedMembers(checker: ts.TypeChecker, type: ts.Type): readonly ts.Type[] {
  const awaited = checker.getAwaitedType(type) ?? type
  return awaited.isUnion() ? awaited.types : [awaited]
}

/** A static or an instance method of a class, inherited or not. */
export function methodOf(checker: ts.TypeChecker, type: ts.Type, name: string): ts.Symbol | undefined {
  return checker.getTypeOfSymbol(type.symbol).getProperty(name) ?? type.getProperty(name)
}

const WRAPPERS = new Set([
  ts.SyntaxKind.ParenthesizedExpression,
  ts.SyntaxKind.TypeAssertionExpression,
  ts.SyntaxKind.AsExpression,
  ts.SyntaxKind.SatisfiesExpression,
  ts.SyntaxKind.NonNullExpression,
])

/** An expression without the parentheses and assertions around it. */
export function unwrapped(node: ts.Expression): ts.Expression {
  return WRAPPERS.has(node.kind) ? unwrapped((node as ts.ParenthesizedExpression).expression) : node
}

/** The operands that may be the value of a `?:`, a `??` or a `||`. Any other expression has none. */
export function alternativesOf(node: ts.Expression): ts.Expression[] {
  if (ts.isConditionalExpression(node)) return [node.whenTrue, node.whenFalse]
  const choosing = [ts.SyntaxKind.QuestionQuestionToken, ts.SyntaxKind.BarBarToken]
  return ts.isBinaryExpression(node) && choosing.includes(node.operatorToken.kind) ? [node.left, node.right] : []
}

/** Where a name or a property is declared, past any import and any `{ shorthand }`. */
export function declarationsAt(checker: ts.TypeChecker, node: ts.Node): readonly ts.Declaration[] {
  const symbol = ts.isShorthandPropertyAssignment(node.parent)
    ? checker.getShorthandAssignmentValueSymbol(node.parent)
    : checker.getSymbolAtLocation(node)
  return (symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol)?.declarations ?? []
}

export function isConstant(node: ts.Node): boolean {
  return (ts.getCombinedNodeFlags(node) & ts.NodeFlags.Const) !== 0
}
