import ts from 'typescript'
import { accessAt } from './access'
import { keyOf } from './syntax'
import type { Unit } from './unit'

/** These differ between the functions of one deploy, or between a build and what it deploys. */
const OF_THE_HOST = /^(AWS_|LAMBDA_|_|VARVE_|(BOOSTER|MAGEK)_ENV$|(PATH|PWD|HOME|NODE_OPTIONS|NODE_PATH|TZ|LANG)$)/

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
