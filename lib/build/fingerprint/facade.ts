import ts from 'typescript'
import { unwrapped } from '../source/functions'
import { accessAt } from './access'
import type { AppGraph } from './app'
import { noteEnvironment } from './environment'
import { keyOf } from './syntax'
import type { Unit } from './unit'

/** Names that no code has, by which a unit tells what it asks of `Varve`, `Booster` or `Magek`. */
export const asks = {
  configure: '(configure)',
  setting: '(setting)',
  byName: '(class by name)',
  anyClass: '(any class)',
  rows: '(rows)',
} as const

const FACADES = ['Varve', 'Booster', 'Magek']

interface FacadeUse {
  readonly entry: string
  /** The export, and the properties that follow it. */
  readonly keys: readonly (string | undefined)[]
  readonly node: ts.Expression
}

export function isFacade(name: string | undefined): boolean {
  return FACADES.includes(name ?? '')
}

export function isConfiguring([facade, member]: FacadeUse['keys']): boolean {
  return isFacade(facade) && (member === 'configure' || member === 'configureCurrentEnv')
}

/** Notes what a use of one of Varve's exports reaches without naming it in code. */
export function noteFacade(app: AppGraph, unit: Unit, { entry, keys, node }: FacadeUse): void {
  const [facade, member, inner] = keys
  if (facade !== undefined && !isFacade(facade)) return
  if (isConfiguring(keys) || member === 'start') return void unit.names.add(asks.configure).add(asks.configure + entry)

  const { call } = accessAt(node)
  const argument = call && ts.isCallExpression(call) && call.arguments[0] ? unwrapped(call.arguments[0]) : undefined
  if (member === undefined || member === 'config') {
    unit.edges.push({ label: 'config', to: app.settings })
    unit.names.add(asks.byName)
  }
  if (member === undefined || member === 'events') unit.names.add(namesClass(argument) ? asks.byName : asks.anyClass)
  if (member === undefined || member === 'readModel') unit.names.add(asks.rows)
  if (inner === 'mustGetEnvironmentVar') {
    noteEnvironment(unit, node, ['env', argument && ts.isStringLiteralLike(argument) ? argument.text : undefined])
  }
}

/** Whether a search of events says in so many words whose events it wants. */
function namesClass(search: ts.Expression | undefined): boolean {
  if (!search || !ts.isObjectLiteralExpression(search)) return false
  return search.properties.some(
    (it) =>
      ts.isPropertyAssignment(it) && /^(entity|type)$/.test(keyOf(it) ?? '') && ts.isStringLiteralLike(it.initializer),
  )
}
