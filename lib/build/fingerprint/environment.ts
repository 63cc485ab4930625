import { resolve } from 'node:path'
import ts from 'typescript'
import { accessAt } from './access'
import { keyOf } from './syntax'
import type { Unit } from './unit'

/** These differ between the functions of one deploy, or between a build and what it deploys. */
const OF_THE_HOST = /^(AWS_|LAMBDA_|_|VARVE_|(BOOSTER|MAGEK)_ENV$|(PATH|PWD|HOME|NODE_OPTIONS|NODE_PATH)$)/
const LOCALIZING = /^(@?Intl$|toLocale|localeCompare$)/

/** Notes the variables that a use of `process` reads. `keys` are the properties that follow it. */
export function noteEnvironment(unit: Unit, node: ts.Expression, keys: readonly (string | undefined)[]): void {
  if (keys.length > 0 && keys[0] !== 'env') return
  const { path, written } = accessAt(node)
  const { parent } = path
  const isAssigned = ts.isBinaryExpression(parent) && parent.operatorToken.kind === ts.SyntaxKind.EqualsToken
  if (written && isAssigned && keys.length === 2) return

  const pattern = ts.isVariableDeclaration(parent) && ts.isObjectBindingPattern(parent.name) ? parent.name : undefined
  const taken = pattern?.elements.map((it) =>
    it.dotDotDotToken ? undefined : keyOf({ name: it.propertyName ?? it.name }),
  )
  for (const name of keys.length === 1 && taken ? taken : [keys[1]]) {
    if (name === undefined) unit.gaps.push({ node, what: 'variable' })
    else if (!OF_THE_HOST.test(name)) unit.variables.push(name)
  }
}

/** Notes what a use of one of Node's modules reads. */
export function noteBuiltIn(
  unit: Unit,
  name: string,
  node: ts.Expression,
  keys: readonly (string | undefined)[],
): void {
  if (name === 'process') noteEnvironment(unit, node, keys)
  else if (name === 'module') unit.gaps.push({ node, what: 'module' })
  else if (/^fs(\/|$)/.test(name)) unit.gaps.push({ node, what: 'file' })
}

/** Node takes the default locale from these variables. */
export function noteLocale(unit: Unit, name: string): void {
  if (LOCALIZING.test(name)) unit.variables.push('LANG', 'LC_ALL', 'LC_MESSAGES')
}

/** Whether a statement is `process.env.TZ = …`, after which the zone that the process started with plays no part. */
export function setsTimeZone({ nodes: [node] }: Unit, eager: readonly string[]): boolean {
  if (!node || !ts.isExpressionStatement(node) || !ts.isSourceFile(node.parent)) return false
  const { expression } = node
  if (!ts.isBinaryExpression(expression) || expression.operatorToken.kind !== ts.SyntaxKind.EqualsToken) return false
  return expression.left.getText() === 'process.env.TZ' && eager.includes(resolve(node.parent.fileName))
}
