import ts from 'typescript'
import { hookNames } from '../../model/error-hooks'
import { unwrapped } from '../source/functions'
import { isTypeOnly } from '../source/erase'
import { rootOf } from './access'
import type { AppGraph } from './app'
import type { Scope } from './scopes'
import { isErased, isStatic, keyOf } from './syntax'
import { byText, createUnit, type Edge, type Unit } from './unit'

/** The options that concern clients and queries, and have no say in what is stored. */
const NOT_STATE = new Set(['authorize', 'authorizeReadEvents', 'before', 'indexes', 'aggregates', 'publish'])
const WITH_OPTIONS = /^(Entity|ReadModel|Event|Notification|Command|Query|Route)$/

/** Varve or the language calls these, though the app's code need not name them. */
export const IMPLICIT = new Set(['id', 'then', 'toJSON', 'toString', 'toLocaleString', 'valueOf'])

/** Makes units of a top-level class's members and decorators, since a fingerprint may take some without the others. */
export function splitClass(app: AppGraph, scope: Scope, head: Unit): void {
  const node = head.nodes[0] as ts.ClassDeclaration
  const kinds = app.classes.get(node)?.decorators ?? []
  const add = (part: ts.Node): Unit => {
    const unit = createUnit('other', [part])
    app.apart.add(part)
    scope.units.push(unit)
    return unit
  }
  app.owners.set(node, head)

  function splitDecorators(decorated: ts.Node, owner: Unit): boolean {
    const decorators = (ts.canHaveDecorators(decorated) && ts.getDecorators(decorated)) || []
    const kept = decorators.filter((decorator) => !app.decorators.isMarker(decorator))
    for (const decorator of kept) {
      const expression = unwrapped(decorator.expression)
      const call = ts.isCallExpression(expression) ? expression : undefined
      const own = app.varveName(call?.expression ?? expression)
      const name = own?.names.at(-1) ?? ''
      scope.keep(rootOf(expression).getText())
      if (!own) {
        // The app's own decorator runs on load, and may put the class anywhere.
        const unit = add(decorator)
        unit.runs = true
        unit.edges.push({ label: 'decorates', to: head })
        owner.edges.push({ label: 'decorator', to: unit })
      } else if (WITH_OPTIONS.test(name)) {
        app.apart.add(decorator)
        owner.text += `@${own.entry}#${name} `
        for (const option of call?.arguments.flatMap(optionsIn) ?? []) {
          const unit = add(option)
          if (!isAboutClients(app, option)) owner.edges.push({ label: 'option', to: unit })
        }
      }
    }
    return kept.length > 0
  }

  splitDecorators(node, head)
  const methods: Edge[] = []
  for (const member of node.members) {
    app.apart.add(member)
    if (isErased(member) || (ts.isPropertyDeclaration(member) && isTypeOnly(member, app.decorators))) continue
    const unit = add(member)
    app.owners.set(member, head)
    const isDecorated = splitDecorators(member, unit)
    const name = keyOf(member)
    const isMethod = ts.isMethodDeclaration(member) || ts.isAccessor(member) || ts.isConstructorDeclaration(member)
    const label = `${isStatic(member) ? 'static ' : ''}${name ?? ''}`
    const condition = name === undefined || isDecorated || !isMethod ? {} : conditionOf(kinds, member, name)
    // Fields are set in the order in which they are written, and the order of methods means nothing.
    ;(isMethod ? methods : head.edges).push({ label, to: unit, ...condition })
  }
  head.edges.push(...methods.sort((a, b) => byText(a.label, b.label)))
}

function conditionOf(kinds: readonly string[], member: ts.Node, name: string): Pick<Edge, 'when' | 'orUnnamed'> {
  if (kinds.includes('GlobalErrorHandler') && hookNames.some((hook) => hook === name)) return { when: [name] }
  const isOnlyReadModel = kinds.includes('ReadModel') && !kinds.includes('Entity')
  // A setter runs for whatever is copied into the row.
  return isOnlyReadModel && !ts.isSetAccessor(member) && !IMPLICIT.has(name) ? { when: [name], orUnnamed: true } : {}
}

function optionsIn(argument: ts.Expression): readonly ts.Node[] {
  const value = unwrapped(argument)
  return ts.isObjectLiteralExpression(value) ? value.properties : [value]
}

function isAboutClients({ literals }: AppGraph, option: ts.Node): boolean {
  if (ts.isObjectLiteralElement(option) && !ts.isSpreadAssignment(option)) return NOT_STATE.has(keyOf(option) ?? '')
  const constant = literals.unitOf(ts.isSpreadAssignment(option) ? option.expression : option)
  const value = constant && literals.valueAt(constant, [])
  return (
    !!value && ts.isObjectLiteralExpression(value) && value.properties.every((it) => NOT_STATE.has(keyOf(it) ?? ''))
  )
}
