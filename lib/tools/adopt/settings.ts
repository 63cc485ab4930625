import ts from 'typescript'
import type { Source } from './source'

/** These are idle only when set to the framework's own part. The build refuses one of the app's, and must go on to. */
const parts = ['provider', 'runtime', 'eventStoreAdapter', 'readModelStoreAdapter', 'sessionStoreAdapter']

const idleSettings = [
  'providerPackage',
  'eventStoreRetry',
  'dispatchedEventsTtl',
  'subscriptions',
  'azureConfiguration',
  'eventStreamConfiguration',
]

/** Each `config.name`, where `config` is a BoosterConfig or a MagekConfig. */
export function settingsIn(source: Source): ts.PropertyAccessExpression[] {
  return source.find(ts.isPropertyAccessExpression).filter(({ expression }) => isConfig(source, expression))
}

export function isConfig({ checker }: Source, node: ts.Node): boolean {
  const type = checker.getNonNullableType(checker.getTypeAtLocation(node))
  return type.getProperty('assignedProvider') !== undefined && type.getProperty('environmentName') !== undefined
}

/** Removes the statements that only set what Varve ignores, unless the app also reads that. */
export function removeIdleSettings(source: Source): void {
  const settings = settingsIn(source).filter(({ name }) => [...parts, ...idleSettings].includes(name.text))
  const statements = settings.map((setting) => idleStatement(source, setting))
  const needed = new Set(settings.filter((_, index) => !statements[index]).map(({ name }) => name.text))

  for (const [index, { name, expression }] of settings.entries()) {
    const statement = statements[index]
    if (!statement || needed.has(name.text) || !source.mayChange(statement.getSourceFile())) continue
    source.removed.add(statement)
    // An unused parameter is an error in many a project.
    const parameter = source.target(expression)?.valueDeclaration
    if (!parameter || !ts.isParameter(parameter) || !ts.isIdentifier(parameter.name)) continue
    const isInline = ts.isCallExpression(parameter.parent.parent) && parameter.parent.parameters.length === 1
    const isAlone = isInline && !parameter.parent.parameters.hasTrailingComma
    if (isAlone && source.referencesTo(parameter.name).length === 0) source.removed.add(parameter)
  }
}

function idleStatement(source: Source, setting: ts.PropertyAccessExpression): ts.Statement | undefined {
  let assigned: ts.Node = setting
  while (ts.isPropertyAccessExpression(assigned.parent)) assigned = assigned.parent
  const { parent: assignment } = assigned
  if (!ts.isBinaryExpression(assignment) || assignment.operatorToken.kind !== ts.SyntaxKind.EqualsToken)
    return undefined
  const { parent: statement, left, right } = assignment
  if (left !== assigned || !ts.isExpressionStatement(statement) || !ts.isBlock(statement.parent)) return undefined
  return (parts.includes(setting.name.text) ? isBuiltIn(source, right) : isInert(right)) ? statement : undefined
}

function isBuiltIn(source: Source, value: ts.Expression): boolean {
  if (!ts.isCallExpression(value)) return source.ownName(value) === 'builtIn'
  const hasRockets = value.arguments.some((it) => !ts.isArrayLiteralExpression(it) || it.elements.length > 0)
  return source.ownName(value.expression) === 'Provider' && !hasRockets
}

/** Whether it neither does anything nor is the last use of something. */
function isInert(node: ts.Node): boolean {
  if (ts.isPropertyAssignment(node)) return isInert(node.initializer)
  if (ts.isPropertyAccessExpression(node)) return isInert(node.expression)
  if (ts.isIdentifier(node)) return ['process', 'undefined'].includes(node.text)
  return !ts.isCallLikeExpression(node) && !ts.forEachChild(node, (child) => !isInert(child))
}
