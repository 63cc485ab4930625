import ts from 'typescript'
import { alternativesOf, awaitedMembers, declarationsAt, hasBody, returnedBy, unwrapped } from './functions'
import { Origins, type Value } from './origins'
import type { Compilation } from './program'
import { replacementsOf } from './uses'

/** What an authorizer can answer: `true`, only `false` or nothing, or something that the build cannot tell. */
export type Answers = 'true' | 'never true' | 'unknown'

const { TypeFlags: Flags } = ts
const maxSteps = 8
/** Methods that answer with a boolean, even on a value of type `any`. */
const predicates = ['includes', 'some', 'every', 'has', 'startsWith', 'endsWith']

/**
 * Works out what a value, or its property `key`, can answer. The list is empty if that is not a function.
 * A type such as `Authorizer` admits both `void` and `true`, so the value is followed to the function's own text.
 */
export function answersOf(compilation: Compilation, start: ts.Expression, key?: string): Answers[] {
  const { checker } = compilation
  // What a factory makes of its arguments may show in the type of the call.
  const origins = new Origins(compilation, (call) => ofType(call).length > 0 && !ofType(call).includes('unknown'))
  const constants = new Origins(compilation, () => true)

  function ofValue(value: Value, steps: number): Answers[] {
    const { node } = value
    return hasBody(node) ? [ofFunction(node, value.given, steps)] : isContested(node) ? ['unknown'] : ofType(node)
  }

  /** Whether this is a member of a class, or a call of one, that the app replaces with one that answers otherwise. */
  function isContested(given: ts.Node): boolean {
    const node = ts.isExpression(given) ? unwrapped(given) : given
    if (ts.isAwaitExpression(node) || ts.isCallExpression(node)) return isContested(node.expression)
    if (!ts.isPropertyAccessExpression(node)) return false
    const stated = ofType(node)
    return declarationsAt(checker, node)
      .filter(ts.isClassElement)
      .flatMap((member) => replacementsOf(compilation, member))
      .some((other) => ofType(other).some((answer) => !stated.includes(answer)))
  }

  function ofType(source: ts.Node | ts.Symbol): Answers[] {
    const type = 'kind' in source ? checker.getTypeAtLocation(source) : checker.getTypeOfSymbol(source)
    if (type.flags & (Flags.Any | Flags.Unknown)) return ['unknown']
    return (type.isUnion() ? type.types : [type])
      .flatMap((member) => member.getCallSignatures())
      .map((signature) => ofResult(signature.getReturnType()))
  }

  function ofFunction(node: ts.FunctionLikeDeclaration, given: Value['given'], steps: number): Answers {
    if (!node.type && returnedBy(node).some(isContested)) return 'unknown'
    const signature = checker.getSignatureFromDeclaration(node)
    const declared = signature ? ofResult(signature.getReturnType()) : 'unknown'
    if (declared !== 'unknown' || steps >= maxSteps) return declared
    const returned = returnedBy(node).flatMap((expression) => ofExpression(expression, given, steps + 1))
    return (['true', 'unknown'] as const).find((answer) => returned.includes(answer)) ?? 'never true'
  }

  function ofExpression(expression: ts.Expression, given: Value['given'], steps: number): Answers[] {
    const node = unwrapped(expression)
    const answer = ofResult(checker.getTypeAtLocation(expression))
    if (answer !== 'unknown' || steps > maxSteps) return [answer]
    if (ts.isAwaitExpression(node)) return ofExpression(node.expression, given, steps)
    if (alternativesOf(node).length > 0) return alternativesOf(node).flatMap((it) => ofExpression(it, given, steps))
    if (ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.AmpersandAmpersandToken) {
      // The left side may give undefined, which refuses only if the right side answers with true.
      return [agreed(['true', ...ofExpression(node.right, given, steps)])]
    }
    if (ts.isCallExpression(node)) return [ofCall(node, given, steps)]
    if (!ts.isIdentifier(node)) return [answer]
    const held = constants.of({ node, given })
    return [
      agreed(
        held.flatMap((it) =>
          it.node !== node && ts.isExpression(it.node) ? ofExpression(it.node, it.given, steps + 1) : answer,
        ),
      ),
    ]
  }

  function ofCall(call: ts.CallExpression, given: Value['given'], steps: number): Answers {
    const { expression } = call
    const isPredicate = ts.isPropertyAccessExpression(expression) && predicates.includes(expression.name.text)
    const callees = origins.of({ node: expression, given })
    if (isPredicate && callees.every(({ node }) => checker.getTypeAtLocation(node).flags & Flags.Any)) return 'true'
    return agreed(callees.flatMap((callee) => ofValue(origins.called(callee, call, given), steps)))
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

  const whole = { node: start, given: new Map() }
  const property = key === undefined ? undefined : checker.getTypeAtLocation(start).getProperty(key)
  const written = key === undefined ? [whole] : origins.member(whole, key)
  const values = written.length > 0 || !property ? written : origins.declaredAs(property)
  if (values.length === 0) return property ? ofType(property) : []
  return [...new Set(values.flatMap((it) => origins.of(it)).flatMap((it) => ofValue(it, 0)))]
}

/** Alternatives must agree, since marking one that refuses by throwing would lock out all of its callers. */
function agreed([first = 'unknown', ...others]: readonly Answers[]): Answers {
  return others.every((answer) => answer === first) ? first : 'unknown'
}
