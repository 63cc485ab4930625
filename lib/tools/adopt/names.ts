import ts from 'typescript'
import { findDecorators } from '../../build/source/decorators'
import { isFacade, sameMembers, type Ties } from './facade'
import { memberOf, type Source } from './source'

/** A name of `varve` and the member to use, or else why the old name stays, which is empty where a tie says it. */
export type Verdict = { readonly name: string; readonly member?: string } | { readonly kept: string }

/** Decides what becomes of the frameworks' names. An alias is known by its symbol, so only adapters have rules. */
export class Names {
  private readonly plain = new Map<ts.Symbol, string>()
  private readonly identifiers: readonly string[]
  private readonly decoratorsOn: (node: ts.Node) => string[]

  constructor(
    private readonly source: Source,
    private readonly ties: Ties,
  ) {
    for (const [name, symbol] of source.exportsOf('varve')) if (!this.plain.has(symbol)) this.plain.set(symbol, name)
    this.identifiers = [...new Set(source.find(ts.isIdentifier).map(({ text }) => text))]
    this.decoratorsOn = findDecorators(source.compilation).on
  }

  /** For a name that is exported again, whose uses are out of sight. */
  ofExport(symbol: ts.Symbol): Verdict {
    const name = this.plain.get(symbol)
    return name ? { name } : { kept: 'Varve has no name that means just the same' }
  }

  /** A verdict for each use in one file. Only the facade may be split between its old name and a new one. */
  ofUses(symbol: ts.Symbol, uses: readonly ts.Identifier[]): Verdict[] {
    const verdicts = uses.map((use) => this.ofUse(symbol, use))
    const kept = verdicts.find((verdict) => 'kept' in verdict)
    return kept && !isFacade(symbol.name) ? uses.map(() => kept) : verdicts
  }

  private ofUse(symbol: ts.Symbol, use: ts.Identifier): Verdict {
    const fallback = this.ofExport(symbol)
    if ('name' in fallback) return fallback
    const unless = (kept: string | false | undefined, name = symbol.name): Verdict => (kept ? { kept } : { name })
    const call = ts.isCallExpression(use.parent) && use.parent.expression === use ? use.parent : undefined
    const decorator = (call ?? use).parent
    const decorated = ts.isDecorator(decorator) ? decorator.parent : undefined

    switch (symbol.name) {
      case 'Booster':
      case 'Magek':
        return this.ofFacade(memberOf(use)?.text ?? '')
      case 'BoosterConfig':
      case 'MagekConfig':
        return unless(this.ties.configuration.length > 0 && 'it goes with the old `configure`', 'VarveConfig')
      case 'ReadModelAction': {
        const member = memberOf(use)?.text
        if (member) return { name: 'ProjectionAction', member: member === 'Nothing' ? 'Skip' : member }
        return ts.isTypeReferenceNode(use.parent) ? { name: 'ProjectionAction' } : fallback
      }
      case 'Command':
      case 'Query':
      case 'ReadModel':
      case 'Entity':
        return decorated ? unless(this.whyAdapted(call?.arguments[0], /Command|Query/.test(symbol.name))) : fallback
      case 'Reduces':
        if (!decorated || !ts.isMethodDeclaration(decorated)) return fallback
        return unless(
          this.seesNull(decorated) && 'a first reducer gets null from it, and undefined from `reduces`',
          'reduces',
        )
      case 'GlobalErrorHandler':
        return unless(this.mentions(/^onSnapshotPersistError$/) && "Varve's own refuses onSnapshotPersistError")
      case 'JwksUriTokenVerifier':
      case 'PublicKeyTokenVerifier':
        return { kept: "Varve's own refuses a token that never expires, and has another default for the roles' claim" }
      default:
        return fallback
    }
  }

  private ofFacade(member: string): Verdict {
    const { object, configuration } = this.ties
    const same = Object.hasOwn(sameMembers, member) && sameMembers[member]
    if (same && same[1] === 'entity' && this.mentions(/^(Booster|Magek)DataMigrationEntity$/)) {
      return { kept: "its `entity` gives a data migration's status" }
    }
    if (object.length === 0 && same) return { name: same[0], member: same[1] }
    if (object.length === 0 && member === 'readModel') {
      const lists = this.source
        .find(ts.isCallExpression)
        .some((call) => call.arguments.length > 1 && this.source.ownName(call.expression) === 'findById')
      return lists ? { kept: 'its findById answers a sequence key with a list' } : { name: 'Varve' }
    }
    return configuration.length > 0 ? { kept: '' } : { name: 'Varve' }
  }

  private mentions(name: RegExp): boolean {
    return this.identifiers.some((text) => name.test(text))
  }

  /** What in a decorator's options needs the adapter. */
  private whyAdapted(options: ts.Expression | undefined, takesEnvelope: boolean): string | undefined {
    if (!options) return undefined
    const { checker } = this.source
    const given = checker.getTypeAtLocation(options)
    const unseen = 'its rule of access cannot be read from here'
    if (!ts.isObjectLiteralExpression(options) || given.flags & ts.TypeFlags.Any) return unseen
    const rule = (given.getProperty('authorize') ?? given.getProperty('authorizeReadEvents'))?.valueDeclaration
    if (!rule) return undefined
    const value = ts.isPropertyAssignment(rule) ? rule.initializer : rule
    if (ts.isArrayLiteralExpression(value)) {
      const classes = value.elements.map((role) => this.source.target(role)?.valueDeclaration)
      return classes.every((it) => it && this.decoratorsOn(it).includes('Role')) ? undefined : 'a role may lack @Role'
    }
    const type = checker.getTypeAtLocation(value)
    const [signature] = type.getCallSignatures()
    if (!signature) return type.flags & ts.TypeFlags.StringLike ? undefined : unseen
    const parameters = signature.getDeclaration().parameters
    const takesMore = parameters.length > 1 || parameters.some(({ dotDotDotToken }) => dotDotDotToken)
    return takesEnvelope && takesMore ? 'it gives the authorizer an envelope around the input' : undefined
  }

  /** Whether a reducer might tell null from undefined in the entity that it is given. */
  private seesNull({ parameters }: ts.MethodDeclaration): boolean {
    const entity = parameters[1]
    if (parameters.some(({ dotDotDotToken }) => dotDotDotToken) || entity?.initializer) return true
    if (!entity || !ts.isIdentifier(entity.name)) return false
    const { checker } = this.source
    const admitsNothing = (node: ts.Node): boolean => {
      const type = checker.getTypeAtLocation(node)
      return (type.flags & ts.TypeFlags.Any) !== 0 || checker.getNonNullableType(type) !== type
    }
    const uses = this.source.referencesTo(entity.name)
    const guard = uses.find(isGuard)
    const isNarrowed = (use: ts.Node): boolean =>
      (guard !== undefined && use.pos >= guard.parent.parent.end) || (admitsNothing(entity) && !admitsNothing(use))
    return uses.some((use) => !treatsAlike(use) && !isNarrowed(use))
  }
}

/** The `entity` of `if (!entity) return` or `throw`, at the top of a method. */
function isGuard({ parent: negation }: ts.Node): boolean {
  const { parent: statement } = negation
  if (!ts.isPrefixUnaryExpression(negation) || !ts.isIfStatement(statement)) return false
  const { thenStatement: then } = statement
  const last = (ts.isBlock(then) && then.statements.at(-1)) || then
  return ts.isMethodDeclaration(statement.parent.parent) && (ts.isReturnStatement(last) || ts.isThrowStatement(last))
}

function treatsAlike(node: ts.Node): boolean {
  const { parent } = node
  if (ts.isNonNullExpression(parent) || ts.isParenthesizedExpression(parent)) return treatsAlike(parent)
  if (ts.isConditionalExpression(parent)) return parent.condition === node
  if (ts.isPrefixUnaryExpression(parent)) return parent.operator === ts.SyntaxKind.ExclamationToken
  if (ts.isBinaryExpression(parent)) {
    const operator = parent.operatorToken.getText()
    if (['??', '||'].includes(operator) && parent.left === node) return true
    return ['==', '!='].includes(operator) || (['&&', '||', '??'].includes(operator) && treatsAlike(parent))
  }
  return ts.isPropertyAccessExpression(parent) || ts.isSpreadAssignment(parent) || ts.isIfStatement(parent)
}
