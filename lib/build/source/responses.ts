import ts from 'typescript'
import { isOwnSource } from '../own-package'
import { alternativesOf, declarationsAt, isConstant, unwrapped } from './functions'
import { typeArguments } from './names'
import { type Compilation, descendants } from './program'

/** The expressions whose values the app's routes send as JSON. */
export interface Responses {
  /** Each reaches `route.json` as the same object, or as one of `copies`. */
  readonly sent: ReadonlySet<ts.Expression>
  /** Each literal that spreads such a value, by the name that it spreads. */
  readonly copies: ReadonlyMap<ts.Identifier, ts.Expression>
  /** Each is taken apart on its way there, by code that does not know its type. */
  readonly lost: ReadonlySet<ts.Expression>
  /** Each is given to `Response.json`, which hides nothing. */
  readonly bare: readonly ts.Expression[]
}

const { TypeFlags: Flags } = ts
const maxDepth = 4

/** Finds what is given to `route.json`, and follows a helper's generic or `unknown` parameter back to its callers. */
export function readResponses({ checker, files }: Compilation): Responses {
  const calls = files.flatMap((file) => descendants(file, ts.isCallExpression))
  const sent = new Set<ts.Expression>()
  const lost = new Set<ts.Expression>()
  const copies = new Map<ts.Identifier, ts.Expression>()
  const followed = { whole: new Set<ts.Node>(), apart: new Set<ts.Node>() }
  let callees: (readonly ts.Node[])[] | undefined

  function send(expression: ts.Expression, isWhole: boolean): void {
    const found = isWhole && !ts.isSpreadElement(expression) ? sent : lost
    found.add(expression)
    follow(expression, isWhole)
  }

  function follow(given: ts.Expression, isWhole: boolean): void {
    const node = unwrapped(given)
    const branches = ts.isArrayLiteralExpression(node) ? node.elements : alternativesOf(node)
    if (branches.length > 0) return branches.forEach((branch) => follow(branch, isWhole))
    if (ts.isAwaitExpression(node)) return follow(node.expression, isWhole)
    if (ts.isObjectLiteralExpression(node)) return node.properties.forEach((it) => followProperty(it, isWhole))
    if (!isOpen(checker, checker.getTypeAtLocation(node))) return
    if (ts.isIdentifier(node)) return followName(node, isWhole)
    for (const name of descendants(node, ts.isIdentifier)) follow(name, false)
  }

  function followProperty(property: ts.ObjectLiteralElementLike, isWhole: boolean): void {
    if (ts.isPropertyAssignment(property)) follow(property.initializer, isWhole)
    if (ts.isShorthandPropertyAssignment(property)) follow(property.name, isWhole)
    if (!ts.isSpreadAssignment(property)) return
    const original = unwrapped(property.expression)
    const isCopied = isWhole && ts.isIdentifier(original) && isOpen(checker, checker.getTypeAtLocation(original))
    if (isCopied) copies.set(original, property.parent)
    follow(original, isCopied || (isWhole && ts.isObjectLiteralExpression(original)))
  }

  function followName(name: ts.Identifier, isWhole: boolean): void {
    const [declaration] = declarationsAt(checker, name)
    const seen = followed[isWhole ? 'whole' : 'apart']
    if (!declaration || seen.has(declaration)) return
    seen.add(declaration)
    const root = ts.isBindingElement(declaration) ? ts.walkUpBindingElementsAndPatterns(declaration) : declaration
    const isSame = isWhole && root === declaration
    if (ts.isParameter(root)) for (const it of argumentsFor(root)) send(it, isSame && !root.dotDotDotToken)
    if (!ts.isVariableDeclaration(root) || !root.initializer) return
    // `const body: unknown = line` forgets a type just as a parameter does.
    if (isSame && root.type && isConstant(root)) send(root.initializer, true)
    else follow(root.initializer, isSame)
  }

  function argumentsFor(parameter: ts.ParameterDeclaration): ts.Expression[] {
    const owner = parameter.parent
    const index = owner.parameters.filter(({ name }) => name.getText() !== 'this').indexOf(parameter)
    const known = (callees ??= calls.map(({ expression }) => declarationsAt(checker, expression)))
    return calls
      .filter((_, place) => known[place]?.some((callee) => callee === owner || callee === owner.parent))
      .flatMap((call) => call.arguments.slice(index, parameter.dotDotDotToken ? undefined : index + 1))
  }

  const names = new Set(['json', ...files.flatMap(aliasesIn)])
  function isRouteJson(callee: ts.Expression): boolean {
    const name = ts.isPropertyAccessExpression(callee) ? callee.name : callee
    if (!ts.isIdentifier(name) || !names.has(name.text)) return false
    const home = checker.getTypeAtLocation(callee).getSymbol()?.valueDeclaration?.getSourceFile()
    return home !== undefined && isOwnSource(home.fileName)
  }

  const bare: ts.Expression[] = []
  for (const { expression, arguments: given } of calls) {
    const [value] = given
    if (!value) continue
    // A mark in the middle of an optional chain would end it.
    const isMethod =
      ts.isPropertyAccessExpression(expression) &&
      !expression.questionDotToken &&
      !ts.isOptionalChain(expression.expression)
    if (isRouteJson(expression)) send(value, true)
    else if (isMethod && expression.name.text === 'then' && isRouteJson(value)) send(expression.expression, true)
    else if (isMethod && expression.name.text === 'json' && expression.expression.getText() === 'Response')
      bare.push(value)
  }
  return { sent, copies, lost, bare }
}

/** The names from `{ json: send }` and from `const send = route.json`. */
function aliasesIn(file: ts.SourceFile): string[] {
  if (!file.text.includes('json')) return []
  return descendants(file, ts.isIdentifier)
    .filter(({ text }) => text === 'json')
    .map(({ parent }) => (ts.isPropertyAccessExpression(parent) ? parent.parent : parent))
    .flatMap((node) => (ts.isBindingElement(node) || ts.isVariableDeclaration(node) ? node.name.getText() : []))
}

/** Whether a type leaves it to others to say what its values, or parts of them, are. */
function isOpen(checker: ts.TypeChecker, type: ts.Type, depth = 0): boolean {
  if (type.flags & (Flags.Instantiable | Flags.Any | Flags.Unknown | Flags.NonPrimitive)) return true
  if (type.isUnionOrIntersection()) return type.types.some((member) => isOpen(checker, member, depth))
  if (!(type.flags & Flags.Object) || depth >= maxDepth || type.getCallSignatures().length > 0) return false
  const isNamed = ((type.getSymbol()?.flags ?? 0) & ts.SymbolFlags.Class) !== 0 || checker.isArrayLikeType(type)
  return [
    ...typeArguments(checker, type),
    ...checker.getIndexInfosOfType(type).map((index) => index.type),
    ...(isNamed ? [] : type.getProperties().map((property) => checker.getTypeOfSymbol(property))),
  ].some((part) => isOpen(checker, part, depth + 1))
}
