import ts from 'typescript'
import { unwrapped } from '../source/functions'
import { descendants } from '../source/program'
import { accessAt, rootOf } from './access'
import type { AppGraph } from './app'
import { asks, isConfiguring } from './facade'
import type { Scope } from './scopes'
import { isReference } from './syntax'
import { createUnit, type Unit } from './unit'

/** One plain assignment in a call of `Varve.configure`. */
export interface Setting {
  readonly name: string
  readonly unit: Unit
}

/**
 * Takes each assignment that stands on its own out of a top-level call of `Varve.configure`. A class that depends on
 * one setting, or on something else that the callback does, then does not depend on the log level too.
 */
export function splitSettings(app: AppGraph, scope: Scope, { nodes: [node] }: Unit): Setting[] {
  const call = node && ts.isExpressionStatement(node) ? unwrapped(node.expression) : undefined
  if (!call || !ts.isCallExpression(call) || !isConfiguring(app.varveName(call.expression)?.names ?? [])) return []
  const callback = call.arguments.at(-1)
  if (!callback || !(ts.isArrowFunction(callback) || ts.isFunctionExpression(callback))) return []
  const { body, parameters } = callback
  const config = parameters[0]?.name
  if (!config || !ts.isIdentifier(config) || !ts.isBlock(body)) return []
  // After an early return, whether a setting is made depends on the code around it.
  if (descendants(body, ts.isReturnStatement).some((it) => ts.findAncestor(it, ts.isFunctionLike) === callback))
    return []

  return body.statements.flatMap((statement) => {
    const assignment = ts.isExpressionStatement(statement) ? statement.expression : undefined
    if (!assignment || !ts.isBinaryExpression(assignment)) return []
    const root = rootOf(assignment.left)
    if (!ts.isIdentifier(root) || root.text !== config.text) return []
    const { written, keys } = accessAt(root)
    const [name] = keys
    const standsAlone = descendants(assignment, ts.isIdentifier)
      .filter((it) => it !== root && isReference(it))
      .every(({ text }) => app.isFree(text, statement))
    if (!written || name === undefined || !standsAlone) return []

    const unit = createUnit('other', [statement, ...call.arguments.slice(0, -1)])
    unit.runs = true
    // Varve only writes to a logger, as a handler does. Any other setting may be a plugin that it starts.
    if (name !== 'logger') unit.names.add(asks.setting)
    app.apart.add(statement)
    scope.units.push(unit)
    return [{ name, unit }]
  })
}

/** Whether a setting does no more than give Varve a logger's methods, none of which then runs on load. */
export function isPlainLogger({ name, unit }: Setting): boolean {
  const { expression } = unit.nodes[0] as ts.ExpressionStatement
  const value = unwrapped((expression as ts.BinaryExpression).right)
  const isFunction = (it: ts.ObjectLiteralElementLike): boolean =>
    ts.isFunctionLike(ts.isPropertyAssignment(it) ? unwrapped(it.initializer) : it)
  return name === 'logger' && ts.isObjectLiteralExpression(value) && value.properties.every(isFunction)
}
