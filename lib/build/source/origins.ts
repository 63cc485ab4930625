import ts from 'typescript'
import { alternativesOf, declarationsAt, hasBody, isConstant, returnedBy, unwrapped } from './functions'
import { type Compilation, descendants, hasModifier } from './program'
import { assignedTo, mayChange, usesOf } from './uses'

/** An expression or a function, with the arguments of the calls through which it was reached. */
export interface Value {
  readonly node: ts.Node
  readonly given: ReadonlyMap<ts.Node, Value>
}

const maxDepth = 30
/** Ends the search in code that is recursive on several branches. */
const maxSteps = 5000

/**
 * Follows a value through the app's constants, tables and factories to where it is written. It stops at whatever
 * other code may replace: a member of an instance, a mutable field, and a table that is written to or handed on.
 */
export class Origins {
  private steps = 0

  constructor(
    private readonly compilation: Compilation,
    /** Whether the type of a call says enough, so that its function need not be read. */
    private readonly isTold: (call: ts.CallExpression) => boolean,
  ) {}

  /** What a value may be. Where the trail ends, it gives the last expression on it. */
  of(value: Value, depth = 0): Value[] {
    const next = depth < maxDepth && this.steps++ < maxSteps ? this.behind(value, depth + 1) : []
    return next.length > 0 ? next.flatMap((it) => this.of(it, depth + 1)) : [value]
  }

  /** One property of an object, or without a key any of them. The list is empty unless each literal is found. */
  member(owner: Value, key: string | undefined, depth = 0): Value[] {
    const found = this.tablesOf(owner, depth).map((literal) => this.propertiesOf(literal, key, depth))
    return found.every((values) => values.length > 0) ? found.flat() : []
  }

  /** What the declarations of a property give it. */
  declaredAs({ declarations = [] }: ts.Symbol): Value[] {
    return declarations.flatMap((node) => this.definitionOf({ node, given: new Map() }, 0))
  }

  /** A function as a call runs it: with its parameters standing for the call's arguments. */
  called(callee: Value, call: ts.CallExpression, given: Value['given']): Value {
    const parameters = hasBody(callee.node) ? callee.node.parameters.filter((it) => it.name.getText() !== 'this') : []
    const bound = new Map(callee.given)
    for (const [index, parameter] of parameters.entries()) {
      const argument = call.arguments[index]
      if (parameter.dotDotDotToken || (argument && ts.isSpreadElement(argument))) break
      if (argument) bound.set(parameter, { node: argument, given })
      else if (parameter.initializer) bound.set(parameter, { node: parameter.initializer, given: bound })
    }
    return { node: callee.node, given: bound }
  }

  /** As `of`, but the trail also ends at a name through which the object may be changed. */
  private tablesOf(value: Value, depth: number): Value[] {
    const goesOn = depth < maxDepth && this.steps++ < maxSteps && !this.mayBeChanged(value.node)
    const next = goesOn ? this.behind(value, depth + 1) : []
    return next.length > 0 ? next.flatMap((it) => this.tablesOf(it, depth + 2)) : [value]
  }

  private mayBeChanged(node: ts.Node): boolean {
    const { checker } = this.compilation
    if (ts.isObjectLiteralExpression(node)) {
      return descendants(node, isThis).some((use) => mayChange(checker, use))
    }
    return declarationsAt(checker, node)
      .filter(
        (it) =>
          ts.isVariableDeclaration(it) || ts.isParameter(it) || ts.isBindingElement(it) || ts.isExportAssignment(it),
      )
      .some((it) => usesOf(this.compilation, it).some((use) => mayChange(checker, use)))
  }

  private behind({ node, given }: Value, depth: number): Value[] {
    if (!ts.isExpression(node) || hasBody(node)) return []
    const here = (it: ts.Node): Value => ({ node: it, given })
    if (unwrapped(node) !== node) return [here(unwrapped(node))]
    if (alternativesOf(node).length > 0) return alternativesOf(node).map(here)
    if (ts.isCallExpression(node)) return this.madeBy(node, given, depth)
    if (ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node)) {
      const key = ts.isPropertyAccessExpression(node)
        ? node.name.text
        : this.keyOf(here(node.argumentExpression), depth)
      const values = this.member(here(node.expression), key, depth)
      if (values.length > 0) return values
      // A member's declaration tells its value only in a module or a class, since any object may satisfy another type.
      const owners = declarationsAt(this.compilation.checker, node.expression)
      if (!owners.some((it) => ts.isSourceFile(it) || ts.isModuleDeclaration(it) || ts.isClassDeclaration(it)))
        return []
      if (isThis(node.expression) || node.expression.kind === ts.SyntaxKind.SuperKeyword) return []
    }
    return declarationsAt(this.compilation.checker, node).flatMap((it) => this.definitionOf(here(it), depth))
  }

  private madeBy(call: ts.CallExpression, given: Value['given'], depth: number): Value[] {
    if (this.isTold(call)) return []
    const { expression } = call
    if (ts.isPropertyAccessExpression(expression) && expression.name.text === 'bind' && call.arguments.length < 2) {
      return [{ node: expression.expression, given }]
    }
    const [first] = call.arguments
    if (first && expression.getText() === 'Object.freeze') return [{ node: first, given }]
    const factories = this.of({ node: expression, given }, depth).map((it) => this.called(it, call, given))
    if (!factories.every(({ node }) => hasBody(node))) return []
    return factories.flatMap((it) => returnedBy(it.node as ts.FunctionLikeDeclaration).map((node) => ({ ...it, node })))
  }

  private definitionOf({ node, given }: Value, depth: number): Value[] {
    const here = (it: ts.Node): Value => ({ node: it, given })
    if (ts.isClassElement(node) && ts.isClassLike(node.parent) && !hasModifier(node, ts.ModifierFlags.Static)) return []
    if (hasBody(node)) return (ts.isGetAccessor(node) ? returnedBy(node) : [node]).map(here)
    if (ts.isExportAssignment(node)) return [here(node.expression)]
    if (ts.isShorthandPropertyAssignment(node)) return [here(node.name)]
    if (ts.isParameter(node)) {
      const argument = given.get(node)
      return argument && !usesOf(this.compilation, node).some(assignedTo) ? [argument] : []
    }
    if (ts.isBindingElement(node) && ts.isObjectBindingPattern(node.parent) && !node.dotDotDotToken) {
      if (usesOf(this.compilation, node).some(assignedTo)) return []
      const key = (node.propertyName ?? node.name).getText()
      const owners = this.definitionOf(here(node.parent.parent), depth)
      return owners.flatMap((owner) => this.member(owner, key, depth))
    }
    const holdsValue =
      ts.isPropertyAssignment(node) ||
      (ts.isVariableDeclaration(node) && isConstant(node)) ||
      (ts.isPropertyDeclaration(node) && hasModifier(node, ts.ModifierFlags.Readonly))
    return holdsValue && node.initializer ? [here(node.initializer)] : []
  }

  private propertiesOf({ node, given }: Value, key: string | undefined, depth: number): Value[] {
    if (!ts.isObjectLiteralExpression(node) || this.mayBeChanged(node)) return []
    const found: Value[] = []
    // A later property replaces an earlier one of its name.
    for (const property of node.properties.toReversed()) {
      if (ts.isSpreadAssignment(property)) {
        const tables = this.tablesOf({ node: property.expression, given }, depth)
        if (!tables.every((it) => ts.isObjectLiteralExpression(it.node) && !this.mayBeChanged(it.node))) return []
        found.push(...tables.flatMap((it) => this.propertiesOf(it, key, depth + 1)))
        continue
      }
      const { name } = property
      const own = ts.isComputedPropertyName(name) ? this.keyOf({ node: name.expression, given }, depth) : name.text
      if (key !== undefined && own !== undefined && own !== key) continue
      found.push(...this.definitionOf({ node: property, given }, depth))
      if (key !== undefined && own === key) break
    }
    return found
  }

  private keyOf(value: Value, depth: number): string | undefined {
    const [first, ...others] = this.of(value, depth)
    const type = first && others.length === 0 ? this.compilation.checker.getTypeAtLocation(first.node) : undefined
    return type?.isStringLiteral() || type?.isNumberLiteral() ? String(type.value) : undefined
  }
}

function isThis(node: ts.Node): node is ts.ThisExpression {
  return node.kind === ts.SyntaxKind.ThisKeyword
}
