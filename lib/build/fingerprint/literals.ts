import ts from 'typescript'
import { alternativesOf, unwrapped } from '../source/functions'
import { isMemberAccess } from './access'
import type { Scopes } from './scopes'
import { isComputing, isStatic, keyOf } from './syntax'
import type { Unit } from './unit'

type Keys = readonly (string | undefined)[]

interface Names {
  readonly scopes: Scopes
  globalName(expression: ts.Expression): string | undefined
}

const { SyntaxKind: Kind } = ts
const KEYWORDS = new Set([Kind.TrueKeyword, Kind.FalseKeyword, Kind.NullKeyword])
const MAKES_PRIMITIVE = /^(String|Number|Boolean|BigInt|Symbol|parseInt|parseFloat|Math\.\w+|Date\.(now|UTC|parse))$/

/**
 * Tells what a declaration holds from how it is written. Types are never asked, since they vary with what is installed
 * and with annotations, and need not be true.
 */
export class Literals {
  private readonly depths = new Map<ts.Node, number>()

  constructor(private readonly app: Names) {}

  /** How many levels of plain data `name.a[b]` starts with: 0 for a primitive, and Infinity if it may be anything. */
  depthAt(unit: Unit, keys: Keys): number {
    if (isEnum(unit)) return keys.length > 0 ? 0 : 1
    const [start, rest] = startOf(unit, keys)
    if (!start) return Infinity
    // Whatever is taken from plain data is less deep, which spares a look at each row of a large table.
    const whole = this.depthOf(start)
    if (whole <= rest.length) return 0
    const { value, left } = descend(start, rest)
    return Math.max(0, this.depthOf(value) - left)
  }

  /** The expression that `name.a.b` starts out as. */
  valueAt(unit: Unit, keys: Keys): ts.Expression | undefined {
    const [start, rest] = startOf(unit, keys)
    const found = start && descend(start, rest)
    return found?.left === 0 ? found.value : undefined
  }

  /** The declaration behind a name that stands outside any function. */
  unitOf(name: ts.Node): Unit | undefined {
    if (!ts.isIdentifier(name)) return undefined
    const { scopes } = this.app
    const [target, other] = scopes.local(scopes.of(name.getSourceFile()), name.text)
    return target && !other && 'unit' in target ? target.unit : undefined
  }

  private depthOf(given: ts.Expression): number {
    const node = unwrapped(given)
    if (ts.isRegularExpressionLiteral(node)) return /[gy]\w*$/.test(node.text) ? Infinity : 0
    if (ts.isLiteralExpression(node) || ts.isTemplateExpression(node) || KEYWORDS.has(node.kind)) return 0
    if (isComputing(node)) return 0
    const known = this.depths.get(node)
    if (known !== undefined) return known
    // Constants may refer to each other in a circle.
    this.depths.set(node, Infinity)
    const depth = this.measure(node)
    this.depths.set(node, depth)
    return depth
  }

  private measure(node: ts.Expression): number {
    if (ts.isArrayLiteralExpression(node)) return 1 + this.deepest(node.elements)
    if (ts.isObjectLiteralExpression(node)) return 1 + this.deepest(node.properties.map(valueOf))
    if (ts.isCallOrNewExpression(node)) return this.measureCall(node)
    if (isMemberAccess(node)) {
      const owner = this.unitOf(node.expression)
      return (owner && isEnum(owner)) || this.app.globalName(node.expression) === 'process.env' ? 0 : Infinity
    }
    if (ts.isIdentifier(node)) {
      const unit = this.unitOf(node)
      const isConstant = unit?.nodes.every((it) => ts.getCombinedNodeFlags(it) & ts.NodeFlags.Const)
      // An object may be changed under its own name, so only a primitive is followed.
      return node.text === 'undefined' || (unit && isConstant && this.depthAt(unit, []) === 0) ? 0 : Infinity
    }
    const alternatives = alternativesOf(node)
    return alternatives.length > 0 ? this.deepest(alternatives) : Infinity
  }

  private measureCall(node: ts.CallExpression | ts.NewExpression): number {
    const name = this.app.globalName(node.expression) ?? ''
    const given = node.arguments ?? []
    if (ts.isCallExpression(node)) {
      return MAKES_PRIMITIVE.test(name) ? 0 : name === 'Object.freeze' ? this.deepest(given) : Infinity
    }
    if (name === 'Date') return 1
    return name === 'Set' || name === 'Map' ? Math.max(1, this.deepest(given) - Number(name === 'Map')) : Infinity
  }

  private deepest(nodes: readonly (ts.Expression | undefined)[]): number {
    return nodes.reduce((most, it) => Math.max(most, it ? this.depthOf(it) : Infinity), 0)
  }
}

function isEnum({ nodes: [node] }: Unit): boolean {
  return node !== undefined && ts.isEnumDeclaration(node)
}

/** The expression that a declaration or a static field is given, and the keys that lead on from there. */
function startOf({ nodes: [node] }: Unit, keys: Keys): [ts.Expression | undefined, Keys] {
  if (node && ts.isVariableDeclaration(node) && ts.isIdentifier(node.name)) return [node.initializer, keys]
  if (node && ts.isExportAssignment(node) && !node.isExportEquals) return [node.expression, keys]
  if (!node || !ts.isClassDeclaration(node) || keys[0] === undefined) return [undefined, keys]
  const field = node.members.filter(ts.isPropertyDeclaration).findLast((it) => isStatic(it) && keyOf(it) === keys[0])
  return [field?.initializer, keys.slice(1)]
}

/** Follows keys into object literals, and tells how many were left where that ended. */
function descend(start: ts.Expression, keys: Keys): { value: ts.Expression; left: number } {
  const value = unwrapped(start)
  const [key, ...rest] = keys
  // A spread or a computed name may replace any property before it.
  const property =
    key !== undefined && ts.isObjectLiteralExpression(value)
      ? value.properties.findLast((it) => (keyOf(it) ?? key) === key)
      : undefined
  const inner = property && keyOf(property) === key ? valueOf(property) : undefined
  return inner ? descend(inner, rest) : { value, left: keys.length }
}

function valueOf(property: ts.ObjectLiteralElementLike): ts.Expression | undefined {
  if (ts.isShorthandPropertyAssignment(property)) return property.name
  return ts.isPropertyAssignment(property) ? property.initializer : undefined
}
