import ts from 'typescript'
import { alternativesOf, declarationsAt, hasBody, isConstant, returnedBy, unwrapped } from './functions'
import { type Compilation, descendants } from './program'

/** An expression or a function, with the arguments of the calls through which it was reached. */
export interface Value {
  readonly node: ts.Node
  readonly given: ReadonlyMap<ts.Node, Value>
}

const maxDepth = 30
/** Ends the search in code that is recursive on several branches. */
const maxSteps = 5000

/** Follows a value through the app's constants, tables and factories to where it is written. */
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
    const found = this.of(owner, depth).map((literal) => this.propertiesOf(literal, key, depth))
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
      if (values.length > 0) return [...values, ...this.assignedTo(node.expression, key).map(here)]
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
    if (hasBody(node)) return (ts.isGetAccessor(node) ? returnedBy(node) : [node]).map(here)
    if (ts.isExportAssignment(node)) return [here(node.expression)]
    if (ts.isShorthandPropertyAssignment(node)) return [here(node.name)]
    if (ts.isParameter(node)) return [given.get(node) ?? []].flat()
    if (ts.isBindingElement(node) && ts.isObjectBindingPattern(node.parent) && !node.dotDotDotToken) {
      const key = (node.propertyName ?? node.name).getText()
      const owners = this.definitionOf(here(node.parent.parent), depth)
      return owners.flatMap((owner) => this.member(owner, key, depth))
    }
    const isFixed = ts.isVariableDeclaration(node) && isConstant(node)
    const holdsValue = isFixed || ts.isPropertyAssignment(node) || ts.isPropertyDeclaration(node)
    return holdsValue && node.initializer ? [here(node.initializer)] : []
  }

  private propertiesOf({ node, given }: Value, key: string | undefined, depth: number): Value[] {
    if (!ts.isObjectLiteralExpression(node)) return []
    const found: Value[] = []
    // A later property replaces an earlier one of its name.
    for (const property of node.properties.toReversed()) {
      if (ts.isSpreadAssignment(property)) {
        const spread = { node: property.expression, given }
        if (!this.of(spread, depth).every((it) => ts.isObjectLiteralExpression(it.node))) return []
        found.push(...this.of(spread, depth).flatMap((it) => this.propertiesOf(it, key, depth + 1)))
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

  /** What the app puts into a table after it has made it. */
  private assignedTo(table: ts.Expression, key: string | undefined): ts.Expression[] {
    const { checker, files } = this.compilation
    const [home] = declarationsAt(checker, table)
    const name = home && ts.getNameOfDeclaration(home)?.getText()
    return files
      .filter(({ text }) => name !== undefined && text.includes(name))
      .flatMap((file) => descendants(file, ts.isBinaryExpression))
      .filter(({ left, operatorToken }) => {
        if (operatorToken.kind !== ts.SyntaxKind.EqualsToken) return false
        const isEntry = ts.isPropertyAccessExpression(left)
          ? key === undefined || left.name.text === key
          : ts.isElementAccessExpression(left)
        return isEntry && declarationsAt(checker, (left as ts.AccessExpression).expression)[0] === home
      })
      .map(({ right }) => right)
  }
}
