import ts from 'typescript'
import { declarationsAt, unwrapped } from './functions'
import { type Compilation, descendants } from './program'

interface Names {
  readonly byText: ReadonlyMap<string, readonly ts.Identifier[]>
  /** What the app's files call their imports, which need not be what these are declared as. */
  readonly imported: readonly string[]
}

const indexes = new WeakMap<Compilation, Names>()

function namesIn(compilation: Compilation): Names {
  const known = indexes.get(compilation)
  if (known) return known
  const byText = new Map<string, ts.Identifier[]>()
  const imported = new Set<string>()
  for (const name of compilation.files.flatMap((file) => descendants(file, ts.isIdentifier))) {
    const { parent, text } = name
    if (ts.isImportSpecifier(parent) || ts.isExportSpecifier(parent) || ts.isImportClause(parent)) imported.add(text)
    else if (byText.has(text)) byText.get(text)?.push(name)
    else byText.set(text, [name])
  }
  const names = { byText, imported: [...imported] }
  indexes.set(compilation, names)
  return names
}

/** Each expression in the app that names a variable, a parameter or a member. */
export function usesOf(compilation: Compilation, declaration: ts.Declaration): ts.Expression[] {
  const { byText, imported } = namesIn(compilation)
  const own = ts.getNameOfDeclaration(declaration)
  const texts = new Set([own?.getText() ?? 'default', ...(ts.findAncestor(declaration, ts.isBlock) ? [] : imported)])
  return [...(ts.isParameter(declaration) ? [declaration.name.getText()] : texts)]
    .flatMap((text) => byText.get(text) ?? [])
    .filter((name) => name !== own && declarationsAt(compilation.checker, name).includes(declaration))
    .map((name) => (ts.isPropertyAccessExpression(name.parent) && name.parent.name === name ? name.parent : name))
}

/** What may take the place of a member of a class: its overrides, and what is assigned to it. */
export function replacementsOf(compilation: Compilation, member: ts.Declaration): ts.Node[] {
  const { checker } = compilation
  const name = ts.getNameOfDeclaration(member)?.getText() ?? ''
  const inherits = (node: ts.Node | undefined, heirs: readonly ts.Node[] = []): boolean =>
    node !== undefined &&
    !heirs.includes(node) &&
    ts.isClassLike(node) &&
    (node.heritageClauses ?? [])
      .flatMap(({ types }) => types.map((it) => checker.getTypeAtLocation(it).getSymbol()?.valueDeclaration))
      .some((base) => base === member.parent || inherits(base, [...heirs, node]))
  const overrides = (namesIn(compilation).byText.get(name) ?? [])
    .map(({ parent }) => parent)
    .filter((node) => ts.isClassElement(node) && node.name?.getText() === name && inherits(node.parent))
  return [...overrides, ...usesOf(compilation, member).flatMap((use) => assignedTo(use) ?? [])]
}

/** The whole of `name.a[b]!`, given its `name`. */
export function pathFrom(node: ts.Expression): ts.Expression {
  const { parent } = node
  const isAccess = ts.isPropertyAccessExpression(parent) || ts.isElementAccessExpression(parent)
  const goesOn = isAccess ? parent.expression === node : ts.isExpression(parent) && unwrapped(parent) !== parent
  return goesOn ? pathFrom(parent as ts.Expression) : node
}

export function isAssignment({ operatorToken: { kind } }: ts.BinaryExpression): boolean {
  return kind >= ts.SyntaxKind.FirstAssignment && kind <= ts.SyntaxKind.LastAssignment
}

/** What is assigned to a node, or to the pattern that it is part of. For the variable of a loop, what it runs over. */
export function assignedTo(node: ts.Node): ts.Expression | undefined {
  const { parent } = node
  if (ts.isBinaryExpression(parent)) return parent.left === node && isAssignment(parent) ? parent.right : undefined
  if (ts.isForOfStatement(parent) || ts.isForInStatement(parent)) {
    return parent.initializer === node ? parent.expression : undefined
  }
  const isPart =
    ts.isPropertyAssignment(parent) ||
    (ts.isShorthandPropertyAssignment(parent) && parent.name === node) ||
    ts.isSpreadAssignment(parent) ||
    ts.isSpreadElement(parent) ||
    ts.isObjectLiteralExpression(parent) ||
    ts.isArrayLiteralExpression(parent)
  return isPart ? assignedTo(parent) : undefined
}

/** Whether a use may change an object, or gives it or an object inside it to code that may. */
export function mayChange(checker: ts.TypeChecker, use: ts.Expression): boolean {
  const path = pathFrom(use)
  const { parent } = path
  if (assignedTo(path) || ts.isDeleteExpression(parent)) return true
  if (ts.isTypeQueryNode(parent) || ts.isQualifiedName(parent)) return false
  if (ts.isBinaryExpression(parent) && parent.operatorToken.kind === ts.SyntaxKind.InKeyword) return false
  if (ts.isCallExpression(parent) && parent.expression === path) return false
  const type = checker.getTypeAtLocation(unwrapped(path))
  const copiesEntries =
    ts.isSpreadAssignment(parent) ||
    (ts.isVariableDeclaration(parent) && ts.isObjectBindingPattern(parent.name)) ||
    (ts.isCallExpression(parent) && /^Object\.(keys|values|entries|hasOwn)$/.test(parent.expression.getText()))
  if (!copiesEntries) return mayBeTable(checker, type)
  return [
    ...type.getProperties().map((property) => checker.getTypeOfSymbol(property)),
    ...checker.getIndexInfosOfType(type).map((index) => index.type),
  ].some((entry) => mayBeTable(checker, entry))
}

function mayBeTable(checker: ts.TypeChecker, type: ts.Type): boolean {
  if (type.isUnion()) return type.types.some((member) => mayBeTable(checker, member))
  const { Any, Unknown, NonPrimitive, StructuredOrInstantiable } = ts.TypeFlags
  const isObject = (type.flags & (Any | Unknown | NonPrimitive | StructuredOrInstantiable)) !== 0
  return isObject && type.getCallSignatures().length === 0
}
