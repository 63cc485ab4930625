import ts from 'typescript'
import { isOwnSource } from '../../build/own-package'
import { descendants } from '../../build/source/program'
import { isSpecifier, type Source } from './source'

/** Something that a function does besides working out its result. */
export interface Effect {
  /** `outside` may change the world, `varying` gives another value each time, `entity` and `store` ask Varve. */
  readonly kind: 'outside' | 'varying' | 'entity' | 'store'
  readonly node: ts.Node
  readonly what: string
}

/** Packages that only compute. Any other is taken to have effects. */
const computing =
  /^(assert|buffer|path|querystring|url|util|zlib|big\.js|bignumber\.js|class-validator|currency\.js|date-fns|decimal\.js|dinero\.js|graphql|immer|joi|lodash(-es|\.\w+)?|ramda|tslib|validator|yup|zod)(\/|$)/
/** Packages that only compute, but for the clock and chance. */
const chancy = /^(crypto|dayjs|luxon|moment(-timezone)?|nanoid|ulid|uuid)(\/|$)/
const chancyCall = /random|generate|^(v[147]|now|nanoid|ulid)$/i
const outsideGlobals = /^(globalThis\.)?(fetch|WebSocket|XMLHttpRequest|process\.(exit|kill))$/
const varyingGlobals = /^(globalThis\.)?(Date\.now|Math\.random|performance\.now|process\.hrtime.*|crypto\..*andom.*)$/
const ownCalls: Readonly<Record<string, Effect['kind']>> = {
  entity: 'entity',
  fetchEntitySnapshot: 'entity',
  readModel: 'store',
  entitiesIDs: 'store',
  deleteEvent: 'outside',
  erase: 'outside',
  migrateEntity: 'outside',
  generate: 'varying',
}
const mutators = /^(add|clear|delete|pop|push|set|shift|splice|unshift)$/

type Call = ts.CallExpression | ts.NewExpression

/** Follows calls through the app's own code. It needs none of the app's packages installed. */
export class Effects {
  private readonly checker: ts.TypeChecker
  private readonly files: ReadonlySet<ts.SourceFile>
  private readonly methods: readonly ts.MethodDeclaration[]
  private readonly assignments: readonly ts.BinaryExpression[]

  constructor(private readonly source: Source) {
    const { checker, files } = source
    this.checker = checker
    this.files = new Set(files)
    this.methods = files.flatMap((file) => descendants(file, ts.isMethodDeclaration))
    this.assignments = files.flatMap((file) => descendants(file, isAssignment))
  }

  of(root: ts.Node): Effect[] {
    const effects: Effect[] = []
    const reached = new Set([root])
    const visit = (node: ts.Node): void => {
      if (ts.isDecorator(node)) return
      const effect = this.effectOf(node)
      if (effect) effects.push(effect)
      if (isCall(node)) {
        for (const callee of [node.expression, ...(node.arguments ?? []).filter((it) => !this.isClass(it))]) {
          for (const body of this.functionsBehind(callee)) reached.add(body)
        }
      }
      ts.forEachChild(node, visit)
    }
    for (const body of reached) visit(body)
    return effects
  }

  /** The app's functions that an expression may stand for. */
  functionsBehind(node: ts.Node, seen = new Set<ts.Node>()): ts.Node[] {
    if (seen.has(node)) return []
    seen.add(node)
    if (ts.isFunctionLike(node)) return [node]
    if (isCall(node)) return (node.arguments ?? []).flatMap((it) => this.functionsBehind(it, seen))
    return this.declarationsOf(node).flatMap((declaration): ts.Node[] => {
      if (ts.isClassLike(declaration)) return declaration.members.filter(ts.isConstructorDeclaration)
      if (ts.isFunctionLike(declaration) && 'body' in declaration && declaration.body) return [declaration]
      // A method of an interface or an abstract class may be any that has its name.
      if (ts.isMethodSignature(declaration) || ts.isMethodDeclaration(declaration)) {
        return this.methods.filter(({ name, body }) => body && name.getText() === declaration.name.getText())
      }
      if (ts.isShorthandPropertyAssignment(declaration) || ts.isBindingElement(declaration)) {
        const signatures = this.checker.getTypeAtLocation(declaration.name).getCallSignatures()
        return signatures.flatMap(({ declaration: it }) => (it && this.files.has(it.getSourceFile()) ? [it] : []))
      }
      const value = ts.hasOnlyExpressionInitializer(declaration) && declaration.initializer
      return value && !this.isClass(value) ? this.functionsBehind(value, seen) : []
    })
  }

  private effectOf(node: ts.Node): Effect | undefined {
    const changed = changedBy(node)
    if (changed && this.isShared(changed)) return { kind: 'outside', node, what: `changes ${brief(changed)}` }
    if (!isCall(node) && !ts.isTaggedTemplateExpression(node)) return undefined

    const callee = isCall(node) ? node.expression : node.tag
    const text = brief(callee)
    const calls = (kind: Effect['kind'], from = ''): Effect => ({ kind, node, what: `calls ${text}${from}` })
    const own = this.source.ownName(callee)
    // Its events are stored at once, apart from the handler's commit.
    if (this.source.ownName(rootOf(callee)) === 'RegisterHandler') return calls('outside')
    if (own) return Object.hasOwn(ownCalls, own) && ownCalls[own] ? calls(ownCalls[own]) : undefined
    const isBare = isCall(node) && !node.arguments?.length
    const from = this.packageOf(callee, new Set())?.replace(/^node:/, '')
    if (from === undefined) {
      if (this.declarationsOf(rootOf(callee)).length > 0) return undefined
      if (outsideGlobals.test(text)) return calls('outside')
      return varyingGlobals.test(text) || (text === 'Date' && isBare) ? calls('varying') : undefined
    }
    if (computing.test(from)) return undefined
    if (chancy.test(from)) {
      const varies = chancyCall.test(text.replace(/.*\./, '')) || (isBare && ts.isIdentifier(callee))
      return varies ? calls('varying', ` of ${from}`) : undefined
    }
    // Making a client or a request does nothing yet, and a chain of calls is one effect.
    const isChained = ts.isPropertyAccessExpression(node.parent) && ts.isCallExpression(node.parent.parent)
    return ts.isNewExpression(node) || isChained ? undefined : calls('outside', ` of ${from}`)
  }

  /** The package that a value comes from: by an import, a variable, a declared type or what a function returns. */
  private packageOf(node: ts.Node | undefined, seen: Set<ts.Node>): string | undefined {
    if (!node || seen.has(node)) return undefined
    seen.add(node)
    const first = (nodes: readonly (ts.Node | undefined)[]): string | undefined =>
      nodes.map((it) => this.packageOf(it, seen)).find(Boolean)

    if (ts.isStringLiteralLike(node)) {
      const home = this.checker.getSymbolAtLocation(node)?.valueDeclaration
      const isOurs = home && ts.isSourceFile(home) && (this.files.has(home) || isOwnSource(home.fileName))
      return isOurs || node.text.startsWith('.') || !isSpecifier(node) ? undefined : node.text
    }
    if (isCall(node)) {
      if (node.arguments?.[0] && isSpecifier(node.arguments[0])) return first([node.arguments[0]])
      if (node.expression.getText().endsWith('promisify')) return first(node.arguments ?? [])
      return first([node.expression, ...this.functionsBehind(node.expression).flatMap(resultsOf)])
    }
    if (ts.isBinaryExpression(node)) return first([node.left, node.right])
    if (ts.isUnionTypeNode(node)) return first(node.types)
    if (ts.isTypeReferenceNode(node)) return first([node.typeName])
    if (ts.isQualifiedName(node)) return first([node.left])
    if (!ts.isIdentifier(node) && !ts.isPropertyAccessExpression(node)) return first([innerOf(node)])

    const imports = this.importsOf(node)
    const declarations = this.declarationsOf(node)
    const sources = declarations.flatMap((declaration) => {
      const holder = ts.isBindingElement(declaration) ? ts.walkUpBindingElementsAndPatterns(declaration) : declaration
      if (ts.isFunctionLike(holder)) return []
      const { initializer, type } = holder as Partial<ts.VariableDeclaration>
      const assigned = this.assignments.filter(({ left }) => this.source.target(left) === this.source.target(node))
      return [initializer, type, ...assigned.map(({ right }) => right)]
    })
    const isBuiltIn = this.source
      .target(node)
      ?.declarations?.some((it) => it.getSourceFile().fileName.includes('/lib.es'))
    return first([...imports, ...sources, ...(declarations.length > 0 || isBuiltIn ? [] : [innerOf(node)])])
  }

  /** The modules that a name passes through on its way here. */
  private importsOf(node: ts.Node): ts.Node[] {
    const specifiers: ts.Node[] = []
    const seen = new Set<ts.Symbol>()
    let symbol = this.checker.getSymbolAtLocation(node)
    for (; symbol && symbol.flags & ts.SymbolFlags.Alias && !seen.has(symbol);) {
      seen.add(symbol)
      const statement = ts.findAncestor(symbol.declarations?.[0], (it) => it.parent && ts.isSourceFile(it.parent))
      if (!statement || !this.files.has(statement.getSourceFile())) break
      specifiers.push(...descendants(statement, ts.isStringLiteral).filter(isSpecifier))
      symbol = this.checker.getImmediateAliasedSymbol(symbol)
    }
    return specifiers
  }

  /** Whether it lives on from one run of a handler to the next. */
  private isShared(node: ts.Node): boolean {
    const root = rootOf(node)
    return this.declarationsOf(root).some((declaration) => {
      if (ts.isClassDeclaration(declaration)) return ts.isIdentifier(root)
      return ts.isVariableDeclaration(declaration) && ts.isSourceFile(declaration.parent.parent.parent)
    })
  }

  private isClass(node: ts.Node): boolean {
    return this.declarationsOf(node).some(ts.isClassLike)
  }

  private declarationsOf(node: ts.Node): ts.Declaration[] {
    return (this.source.target(node)?.declarations ?? []).filter((it) => this.files.has(it.getSourceFile()))
  }
}

function isCall(node: ts.Node): node is Call {
  return ts.isCallExpression(node) || ts.isNewExpression(node)
}

function isAssignment(node: ts.Node): node is ts.BinaryExpression {
  if (!ts.isBinaryExpression(node)) return false
  const { kind } = node.operatorToken
  return kind >= ts.SyntaxKind.FirstAssignment && kind <= ts.SyntaxKind.LastAssignment
}

/** What a node writes to. `??=` only fills a cache. */
function changedBy(node: ts.Node): ts.Node | undefined {
  if (isAssignment(node)) return node.operatorToken.getText() === '??=' ? undefined : node.left
  if (ts.isPrefixUnaryExpression(node) || ts.isPostfixUnaryExpression(node)) {
    const counts = node.operator === ts.SyntaxKind.PlusPlusToken || node.operator === ts.SyntaxKind.MinusMinusToken
    return counts ? node.operand : undefined
  }
  const callee = ts.isCallExpression(node) && node.expression
  return callee && ts.isPropertyAccessExpression(callee) && mutators.test(callee.name.text)
    ? callee.expression
    : undefined
}

function resultsOf(node: ts.Node): (ts.Node | undefined)[] {
  const { body, type } = node as Partial<ts.ArrowFunction>
  if (!body || !ts.isBlock(body)) return [type, body]
  return [type, ...descendants(body, ts.isReturnStatement).map(({ expression }) => expression)]
}

/** What is inside an access, a cast, an `await` or parentheses. */
function innerOf(node: ts.Node): ts.Node | undefined {
  return (node as Partial<ts.ParenthesizedExpression>).expression
}

function rootOf(node: ts.Node): ts.Node {
  const inner = innerOf(node)
  return inner ? rootOf(inner) : node
}

/** Without arguments, which may be long or secret. */
function brief(node: ts.Node): string {
  if (ts.isPropertyAccessExpression(node)) return `${brief(node.expression)}.${node.name.text}`
  const inner = innerOf(node)
  if (inner) return `${brief(inner)}${isCall(node) ? '()' : ''}`
  return /^[\w$]+$/.test(node.getText()) ? node.getText() : '…'
}
