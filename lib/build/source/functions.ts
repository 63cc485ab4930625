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

/** An expression without the parentheses and assertions around it. */
export function unwrapped(node: ts.Expression): ts.Expression {
  const isWrapper =
    ts.isParenthesizedExpression(node) ||
    ts.isAssertionExpression(node) ||
    ts.isSatisfiesExpression(node) ||
    ts.isNonNullExpression(node)
  return isWrapper ? unwrapped(node.expression) : node
}
