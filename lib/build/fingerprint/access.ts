import ts from 'typescript'
import { unwrapped } from '../source/functions'
import { assignedTo, pathFrom } from '../source/uses'

/** What code does with a name, as far as its syntax tells. */
export interface Access {
  /** The whole of `name.a[b]`. */
  readonly path: ts.Expression
  /** `a`, and then nothing for the computed `b`. */
  readonly keys: readonly (string | undefined)[]
  readonly written: boolean
  readonly call: ts.Expression | undefined
}

const WRITERS = /^(Object|Reflect)\.(assign|define\w+|set\w*|deleteProperty|freeze|seal|preventExtensions)$/

export function accessAt(node: ts.Expression): Access {
  const path = pathFrom(node)
  const keys: (string | undefined)[] = []
  for (let step: ts.Node = node; step !== path; step = step.parent) {
    if (isMemberAccess(step.parent)) keys.push(accessedKey(step.parent))
  }
  const { parent } = path
  const isCallee = ts.isCallOrNewExpression(parent) && parent.expression === path
  const isTag = ts.isTaggedTemplateExpression(parent) && parent.tag === path
  return { path, keys, written: isWritten(path), call: isCallee || isTag ? parent : undefined }
}

export function isMemberAccess(node: ts.Node): node is ts.AccessExpression {
  return ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node)
}

export function accessedKey(node: ts.AccessExpression): string | undefined {
  if (ts.isPropertyAccessExpression(node)) return node.name.text
  const key = unwrapped(node.argumentExpression)
  return ts.isStringLiteralLike(key) || ts.isNumericLiteral(key) ? key.text : undefined
}

/** The access of which a node is the object, past any assertion. */
export function accessOn(node: ts.Node): ts.AccessExpression | undefined {
  const { parent } = node
  if (isMemberAccess(parent)) return parent.expression === node ? parent : undefined
  return unwrapped(parent as ts.Expression) === parent ? undefined : accessOn(parent)
}

/** The `a` of `a.b().c`. */
export function rootOf(node: ts.Expression): ts.Expression {
  const bare = unwrapped(node)
  return isMemberAccess(bare) || ts.isCallExpression(bare) ? rootOf(bare.expression) : bare
}

function isWritten(path: ts.Expression): boolean {
  const { parent } = path
  if (ts.isPrefixUnaryExpression(parent) || ts.isPostfixUnaryExpression(parent)) {
    return parent.operator === ts.SyntaxKind.PlusPlusToken || parent.operator === ts.SyntaxKind.MinusMinusToken
  }
  if (ts.isCallExpression(parent)) {
    const callee = parent.expression
    const isGiven = parent.arguments[0] === path && ts.isPropertyAccessExpression(callee)
    return (
      isGiven && ts.isIdentifier(callee.expression) && WRITERS.test(`${callee.expression.text}.${callee.name.text}`)
    )
  }
  return ts.isDeleteExpression(parent) || assignedTo(path) !== undefined
}

/** Whether nothing takes the result of a call, or of the chain that it starts, so that it is made for its effect. */
export function isDiscarded(call: ts.Expression): boolean {
  const path = pathFrom(call)
  const { parent } = path
  if (ts.isExpressionStatement(parent) || ts.isVoidExpression(parent)) return true
  if (ts.isCallExpression(parent)) return parent.expression === path && isDiscarded(parent)
  const passesOn =
    ts.isAwaitExpression(parent) ||
    (ts.isConditionalExpression(parent) && parent.condition !== path) ||
    (ts.isBinaryExpression(parent) && parent.right === path && !assignedTo(parent.left))
  return passesOn && isDiscarded(parent)
}
