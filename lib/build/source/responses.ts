import ts from 'typescript'
import { alternativesOf, declarationsAt, unwrapped } from './functions'
import { typeArguments } from './names'
import { type Compilation, descendants, isOwnNode } from './program'
import { assignedTo, pathFrom, usesOf } from './uses'

/** The expressions whose values the app's routes send as JSON. */
export interface Responses {
  /** Each reaches `route.json` as the same object, or as one of `copies`. */
  readonly sent: ReadonlySet<ts.Expression>
  /** Each literal that spreads such a value, by the name that it spreads. */
  readonly copies: ReadonlyMap<ts.Identifier, ts.Expression>
  /** Each is taken apart on its way there, by code that does not know its type. */
  readonly lost: ReadonlySet<ts.Expression>
  /** Each may get there by a way that no mark can cover, or in a later request. */
  readonly untraced: ReadonlySet<ts.Expression>
  /** Each is given to `Response.json`, which hides nothing. */
  readonly bare: readonly ts.Expression[]
}

const { TypeFlags: Flags } = ts
const maxDepth = 4
/** The methods that put their arguments into a collection. */
const adders = ['push', 'unshift', 'splice', 'add', 'set']

/** How a value gets to `route.json`. */
type Way = 'sent' | 'lost' | 'untraced'

/** Finds what is given to `route.json`, and follows a generic or `unknown` name back to what gives it its values. */
export function readResponses(compilation: Compilation): Responses {
  const { checker, files } = compilation
  const calls = files.flatMap((file) => descendants(file, ts.isCallExpression))
  const found = { sent: new Set<ts.Expression>(), lost: new Set<ts.Expression>(), untraced: new Set<ts.Expression>() }
  const copies = new Map<ts.Identifier, ts.Expression>()
  const followed = { sent: new Set<ts.Node>(), lost: new Set<ts.Node>(), untraced: new Set<ts.Node>() }
  const functions = new Map<ts.Node, readonly ts.Node[]>()

  function send(expression: ts.Expression, way: Way): void {
    if (ts.isSpreadElement(expression)) return send(expression.expression, apart(way))
    found[way].add(expression)
    follow(expression, way)
  }

  function follow(given: ts.Expression, way: Way): void {
    const node = unwrapped(given)
    const branches = ts.isArrayLiteralExpression(node) ? node.elements : alternativesOf(node)
    if (branches.length > 0) return branches.forEach((branch) => follow(branch, way))
    if (ts.isAwaitExpression(node)) return follow(node.expression, way)
    if (ts.isObjectLiteralExpression(node)) return node.properties.forEach((it) => followProperty(it, way))
    if (!isOpen(checker, checker.getTypeAtLocation(node))) return
    if (ts.isIdentifier(node)) return followName(node, way)
    for (const name of descendants(node, ts.isIdentifier)) follow(name, apart(way))
  }

  function followProperty(property: ts.ObjectLiteralElementLike, way: Way): void {
    if (ts.isPropertyAssignment(property)) follow(property.initializer, way)
    if (ts.isShorthandPropertyAssignment(property)) follow(property.name, way)
    if (!ts.isSpreadAssignment(property)) return
    const original = unwrapped(property.expression)
    const isCopied = way === 'sent' && ts.isIdentifier(original) && isOpen(checker, checker.getTypeAtLocation(original))
    if (isCopied) copies.set(original, property.parent)
    follow(original, isCopied || ts.isObjectLiteralExpression(original) ? way : apart(way))
  }

  function followName(name: ts.Identifier, given: Way): void {
    const [declaration] = declarationsAt(checker, name)
    if (!declaration) return
    const root = ts.isBindingElement(declaration) ? ts.walkUpBindingElementsAndPatterns(declaration) : declaration
    if (!ts.isParameter(root) && !ts.isVariableDeclaration(root)) return
    const way = given === 'sent' && mayOutliveRequest(checker, root, name) ? 'untraced' : given
    if (followed[way].has(declaration)) return
    followed[way].add(declaration)
    for (const use of usesOf(compilation, declaration)) followWrite(use, way)
    const first = root === declaration ? way : apart(way)
    if (ts.isParameter(root)) return followParameter(root, root.dotDotDotToken ? apart(way) : first)
    const source = root.initializer ?? assignedTo(root.parent)
    // `const body: unknown = line` forgets a type just as a parameter does.
    if (source && root.type) send(source, first)
    else if (source) follow(source, root.initializer ? first : apart(way))
  }

  function followWrite(use: ts.Expression, way: Way): void {
    const path = pathFrom(use)
    const { parent } = path
    const value = assignedTo(path)
    if (value) return send(value, ts.isBinaryExpression(parent) ? way : untraced(way))
    if (!ts.isCallExpression(parent)) return
    if (parent.expression === path && adders.includes(methodName(parent))) {
      for (const it of parent.arguments) send(it, way)
    } else if (parent.arguments[0] === path && parent.expression.getText() === 'Object.assign') {
      for (const it of parent.arguments.slice(1)) send(it, untraced(way))
    }
  }

  function followParameter(parameter: ts.ParameterDeclaration, way: Way): void {
    const owner = parameter.parent
    const index = owner.parameters.filter(({ name }) => name.getText() !== 'this').indexOf(parameter)
    // A function that is written for a type is called through that type's signature.
    const expected = ts.isExpression(owner) ? signaturesOf(checker.getContextualType(owner)) : []
    const own = [owner, owner.parent, ...expected.filter((it) => files.includes(it.getSourceFile()))]
    const isOwner = (node: ts.Expression): boolean => functionsAt(node).some((it) => own.includes(it))
    for (const call of calls) {
      if (isOwner(call.expression)) {
        for (const it of call.arguments.slice(index, parameter.dotDotDotToken ? undefined : index + 1)) send(it, way)
      }
      followCallback(call, isOwner, index === 0 ? way : untraced(way))
    }
  }

  /** The argument that a callback will receive is known only if the callback is given to `then`. */
  function followCallback(call: ts.CallExpression, isCallback: (node: ts.Expression) => boolean, way: Way): void {
    const place = call.arguments.findIndex(isCallback)
    const method = methodName(call)
    if (place < 0 || method === 'catch' || (method === 'then' && place > 0)) return
    const receiver = ts.isPropertyAccessExpression(call.expression) ? call.expression.expression : undefined
    // A mark in the middle of an optional chain would end it.
    if (receiver && method === 'then') return send(receiver, ts.isOptionalChain(receiver) ? untraced(way) : way)
    const holdsValues = receiver && typeArguments(checker, checker.getTypeAtLocation(receiver)).length > 0
    for (const it of call.arguments.toSpliced(place, 1)) send(it, untraced(way))
    if (holdsValues) send(receiver, untraced(way))
  }

  /** The declarations of a name, and of the signatures that a value can be called with. */
  function functionsAt(node: ts.Expression): readonly ts.Node[] {
    const known = functions.get(node) ?? [
      ...declarationsAt(checker, node),
      ...signaturesOf(checker.getTypeAtLocation(node)),
    ]
    functions.set(node, known)
    return known
  }

  const names = new Set(['json', ...files.flatMap(aliasesIn)])
  function isRouteJson(callee: ts.Expression): boolean {
    const name = ts.isPropertyAccessExpression(callee) ? callee.name : callee
    if (!ts.isIdentifier(name) || !names.has(name.text)) return false
    return isOwnNode(checker.getTypeAtLocation(callee).getSymbol()?.valueDeclaration)
  }

  const bare: ts.Expression[] = []
  for (const call of calls) {
    const [value] = call.arguments
    if (!value) continue
    if (isRouteJson(call.expression)) send(value, 'sent')
    else if (call.expression.getText() === 'Response.json') bare.push(value)
    else followCallback(call, isRouteJson, 'sent')
  }
  return { ...found, copies, bare }
}

function apart(way: Way): Way {
  return way === 'sent' ? 'lost' : way
}

function untraced(way: Way): Way {
  return way === 'sent' ? 'untraced' : way
}

function methodName({ expression }: ts.CallExpression): string {
  return ts.isPropertyAccessExpression(expression) ? expression.name.text : ''
}

function signaturesOf(type: ts.Type | undefined): ts.Node[] {
  return (type?.getNonNullableType().getCallSignatures() ?? []).flatMap(({ declaration }) => declaration ?? [])
}

/** A variable that a closure captures may outlive a request, unless it is declared inside a route's handler. */
function mayOutliveRequest(checker: ts.TypeChecker, declaration: ts.Node, use: ts.Node): boolean {
  if (ts.findAncestor(declaration, ts.isFunctionLike) === ts.findAncestor(use, ts.isFunctionLike)) return false
  const isContext = (node: ts.Node): boolean =>
    isOwnNode(checker.getTypeAtLocation(node).getProperty('json')?.valueDeclaration)
  return !ts.findAncestor(declaration, (node) => ts.isFunctionLike(node) && node.parameters.some(isContext))
}

/** The names from `{ json: send }` and from `const send = route.json`. */
function aliasesIn(file: ts.SourceFile): string[] {
  if (!file.text.includes('json')) return []
  return descendants(file, ts.isIdentifier)
    .filter(({ text }) => text === 'json')
    .map(({ parent }) => (ts.isPropertyAccessExpression(parent) ? parent.parent : parent))
    .flatMap((node) => (ts.isBindingElement(node) || ts.isVariableDeclaration(node) ? node.name.getText() : []))
}

/** Whether a type, or a part of it, is generic, `any`, `unknown` or `object`, and so says nothing of its fields. */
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
