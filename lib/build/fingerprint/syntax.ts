import ts from 'typescript'
import { unwrapped } from '../source/functions'

// Each of the compiler's exports is behind a getter, and these are used for every node.
const { SyntaxKind: Kind, NodeFlags, forEachChild, isFunctionLike, isTypeNode } = ts

/** The numbers of the kinds change with the compiler's version, and their names do not. */
const kindNames: string[] = []
for (const [name, kind] of Object.entries(Kind)) {
  if (typeof kind === 'number' && !/^(First|Last)/.test(name)) kindNames[kind] ??= name
}

const SILENT = new Set([
  ...[Kind.DefaultKeyword, Kind.AbstractKeyword, Kind.OverrideKeyword, Kind.ReadonlyKeyword],
  ...[Kind.PublicKeyword, Kind.ProtectedKeyword, Kind.PrivateKeyword, Kind.QuestionToken, Kind.ExclamationToken],
  ...[Kind.TypeParameter, Kind.InterfaceDeclaration, Kind.TypeAliasDeclaration, Kind.IndexSignature],
  Kind.SemicolonClassElement,
])

/** Whether a node leaves nothing in the bundle. */
export function isErased(node: ts.Node): boolean {
  if (SILENT.has(node.kind)) return true
  switch (node.kind) {
    case Kind.Identifier:
    case Kind.NullKeyword:
    case Kind.ExpressionWithTypeArguments:
      return false
    case Kind.ExportKeyword:
      // In a namespace it makes a property.
      return ts.isSourceFile(node.parent.parent)
    case Kind.EmptyStatement:
      return ts.isBlock(node.parent) || ts.isSourceFile(node.parent)
    case Kind.HeritageClause:
      return (node as ts.HeritageClause).token === Kind.ImplementsKeyword
    case Kind.Parameter:
      return ((node as ts.ParameterDeclaration).name as ts.Identifier).text === 'this'
    case Kind.FunctionDeclaration:
    case Kind.MethodDeclaration:
    case Kind.Constructor:
    case Kind.GetAccessor:
    case Kind.SetAccessor:
      return !(node as ts.FunctionLikeDeclaration).body
    default:
      return isTypeNode(node)
  }
}

/**
 * Spells out what a node does, so that two spellings of the same code give the same text. `enter` sees each node that
 * is left, and keeps it out by returning false.
 */
export function spell(root: ts.Node, enter: (node: ts.Node, deferred: boolean) => boolean): string {
  // Appending to a string would keep a tree of all its pieces alive.
  const pieces: string[] = []
  let deferred = false

  function visit(given: ts.Node): void {
    const node = unwrapped(given as ts.Expression) as ts.Node
    if (isErased(node) || !enter(node, deferred)) return
    const { text: own } = node as Partial<ts.LiteralLikeNode>
    if (own !== undefined) {
      pieces.push(spellLeaf(node, own), ' ')
      return
    }
    const before = deferred
    deferred ||= isFunctionLike(node) || isInstanceField(node)
    pieces.push(kindNames[node.kind] ?? '', detailOf(node), '(')
    forEachChild(node, visit)
    pieces.push(')')
    deferred = before
  }

  visit(root)
  return pieces.join('')
}

function isInstanceField(node: ts.Node): boolean {
  return ts.isPropertyDeclaration(node) && !isStatic(node)
}

export function isStatic(member: ts.Node): boolean {
  const { modifiers } = member as ts.PropertyDeclaration
  return ts.isClassStaticBlockDeclaration(member) || !!modifiers?.some(({ kind }) => kind === Kind.StaticKeyword)
}

function spellLeaf(node: ts.Node, text: string): string {
  if (ts.isIdentifier(node)) return text
  if (ts.isStringLiteralLike(node) && !ts.isTaggedTemplateExpression(node.parent)) {
    const isKey = (node.parent as ts.NamedDeclaration).name === node
    return isKey && /^[\w$]+$/.test(text) ? text : JSON.stringify(text)
  }
  // A tag sees a template's escapes as they are written.
  const raw = (node as ts.TemplateLiteralLikeNode).rawText?.replace(/\r\n?/g, '\n')
  return `${kindNames[node.kind]}${JSON.stringify(raw ?? text)}`
}

/** What a node's children do not tell. */
function detailOf(node: ts.Node): string {
  if (node.flags & NodeFlags.OptionalChain) return '?'
  switch (node.kind) {
    case Kind.PrefixUnaryExpression:
    case Kind.PostfixUnaryExpression:
      return `:${kindNames[(node as ts.PrefixUnaryExpression).operator]}`
    case Kind.Parameter:
      return ts.isParameterPropertyDeclaration(node, node.parent) ? ':field' : ''
    case Kind.BindingElement:
      return (node as ts.BindingElement).propertyName ? ':renamed' : ''
    case Kind.ForStatement: {
      const { initializer, condition, incrementor } = node as ts.ForStatement
      return `:${[initializer, condition, incrementor].map(Boolean).join()}`
    }
    case Kind.VariableDeclarationList: {
      const { BlockScoped, Let, Const, Using, AwaitUsing } = NodeFlags
      return `:${[Let, Const, Using, AwaitUsing].indexOf(node.flags & BlockScoped)}`
    }
    default:
      return ''
  }
}

/** Whether an identifier stands for a variable, and not for a property, a label or what is being declared. */
export function isReference(node: ts.Identifier): boolean {
  const parent = node.parent as ts.Node & Partial<Record<'name' | 'propertyName' | 'label' | 'right', ts.Node>>
  if (parent.name === node) return ts.isShorthandPropertyAssignment(parent)
  return parent.propertyName !== node && parent.label !== node && !(ts.isQualifiedName(parent) && parent.right === node)
}

/** The name of a member or a property, unless it is computed. */
export function keyOf({ name }: { readonly name?: ts.Node }): string | undefined {
  return (name as Partial<ts.Identifier> | undefined)?.text
}

export function isImporting(node: ts.Node): node is ts.CallExpression {
  if (!ts.isCallExpression(node)) return false
  const { expression } = node
  return expression.kind === Kind.ImportKeyword || (ts.isIdentifier(expression) && expression.text === 'require')
}

const PASSING_ON = /^(,|=|(&&|\|\||\?\?)=?)$/

/** Whether a node is an operator that makes a primitive, whatever its operands are. */
export function isComputing(node: ts.Node): boolean {
  if (ts.isBinaryExpression(node)) return !PASSING_ON.test(ts.tokenToString(node.operatorToken.kind) ?? '')
  return ts.isPrefixUnaryExpression(node) || ts.isPostfixUnaryExpression(node) || ts.isTypeOfExpression(node)
}
