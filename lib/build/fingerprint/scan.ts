import path from 'node:path'
import ts from 'typescript'
import { unwrapped } from '../source/functions'
import { isAssignment } from '../source/uses'
import { accessAt, accessedKey, accessOn, isMemberAccess, rootOf } from './access'
import type { AppGraph } from './app'
import { noteEnvironment } from './environment'
import type { Module } from './imports'
import type { Scope, Target } from './scopes'
import { isConfiguring } from './settings'
import { isReference, isStatic, spell } from './syntax'
import type { Edge, Unit } from './unit'

const { SyntaxKind: Kind } = ts
const RUNNING = new Set([
  ...[Kind.CallExpression, Kind.NewExpression, Kind.TaggedTemplateExpression, Kind.ExpressionStatement],
  ...[Kind.DeleteExpression, Kind.PostfixUnaryExpression],
])
const GLOBAL_OBJECTS = new Set(['globalThis', 'global'])
const REFLECTION = /^(@Reflect|getOwnPropertyDescriptors?|getOwnPropertyNames)$/
const PATCHING = /^(@Reflect|prototype|assign|definePropert(y|ies)|setPrototypeOf)$/

/** Reads one unit's code: its text, what it refers to, and what it does. */
export class Scan {
  private readonly labels = new Set<string>()
  private deferred = false

  constructor(
    private readonly app: AppGraph,
    private readonly scope: Scope,
    private readonly unit: Unit,
  ) {}

  run(): void {
    const { app, unit } = this
    for (const root of unit.nodes) {
      unit.text += spell(root, (node, deferred) => {
        if (node !== root && app.apart.has(node)) return false
        this.deferred = deferred
        return this.visit(node)
      })
    }
  }

  private visit(node: ts.Node): boolean {
    const { app, unit } = this
    if (ts.isIdentifier(node)) {
      if (isReference(node)) this.readVariable(node)
      else if (!ts.isParameter(node.parent) && !ts.isVariableDeclaration(node.parent)) this.mention(node.text)
      return true
    }
    if (!this.deferred && RUNNING.has(node.kind) && !ts.isDecorator(node.parent)) unit.runs = true

    if (ts.isStringLiteralLike(node)) {
      // A specifier says where code is, and the edges say what it is.
      if (isSpecifier(node)) return this.readImport(node)
      if (node.text.length < 200) for (const name of node.text.split('.')) this.mention(name)
    } else if (ts.isPrivateIdentifier(node)) this.mention(node.text)
    else if (ts.isDecorator(node)) return !app.decorators.isMarker(node)
    else if (node.kind === Kind.ThisKeyword || node.kind === Kind.SuperKeyword) this.readThis(node as ts.Expression)
    else if (ts.isElementAccessExpression(node)) this.readKey(node.argumentExpression)
    else if (ts.isComputedPropertyName(node) && ts.isBindingElement(node.parent)) this.readKey(node.expression)
    else if (ts.isBinaryExpression(node) && isAssignment(node)) this.readAssignment(node)
    else if (ts.isCallExpression(node) && isImporting(node)) this.readComputedImport(node)
    return true
  }

  private mention(name: string): void {
    this.unit.names.add(name)
    if (REFLECTION.test(name)) this.unit.unnamed.push(() => true)
    if (PATCHING.test(name)) this.unit.patches = true
  }

  private readKey(key: ts.Expression): void {
    if (ts.isLiteralExpression(key)) return
    const { checker } = this.app.compilation
    this.unit.unnamed.push(() => !(checker.getTypeAtLocation(key).flags & ts.TypeFlags.NumberLike))
  }

  private readAssignment({ left }: ts.BinaryExpression): void {
    const root = rootOf(left)
    if (!this.deferred) this.unit.runs = true
    if (isMemberAccess(unwrapped(left)) && ts.isIdentifier(root) && root.text !== 'config') this.unit.patches = true
  }

  private readThis(node: ts.Expression): void {
    const [member] = this.unit.nodes as [ts.Node]
    const head = this.app.owners.get(member)
    if (!head) return
    this.link({ label: 'this', to: head })
    if (isStatic(member)) this.use(head, node)
  }

  private readVariable(node: ts.Identifier): void {
    const { app, scope } = this
    const { text: name } = node
    if (ts.isShorthandPropertyAssignment(node.parent)) this.mention(name)
    if (!scope.has(name)) return this.readGlobal(node)
    if (!app.isFree(name, node)) return
    scope.keep(name)
    for (const target of app.scopes.local(scope, name)) this.readTarget(target, node, name)
  }

  /** The name may well be a local one. That is looked up only where it matters. */
  private readGlobal(node: ts.Identifier): void {
    const { app, unit } = this
    this.mention(`@${node.text}`)
    const { keys, written, call } = accessAt(node)
    const isGlobalObject = GLOBAL_OBJECTS.has(node.text)
    const [name, ...rest] = isGlobalObject ? keys : [node.text, ...keys]
    const mayWrite = written || (!call && (name === undefined || rest.at(-1) === 'prototype'))
    if (!(mayWrite || isGlobalObject || name === 'process') || !app.isFree(node.text, node)) return

    const key = name === 'process' && rest[0] === 'env' ? (rest[1] ?? 'env') : name
    if (name === 'process') noteEnvironment(unit, node, rest)
    if (key === undefined || key === 'TZ' || rest.includes('prototype')) {
      if (mayWrite) this.use(app.world, node, true)
      return
    }
    const state = app.stateOf(`@${key}`, name === 'process' ? 'function' : 'data')
    const isNew = !app.world.edges.some(({ to }) => to === state)
    if (isNew) app.world.edges.push({ label: key, to: state, when: [key, `@${key}`] })
    this.use(state, node)
  }

  private readTarget(target: Target, node: ts.Expression, label: string, whole = false): void {
    if ('unit' in target) {
      this.link({ label, to: target.unit })
      return this.use(target.unit, node, whole)
    }
    const { module, name } = target
    const access = name === undefined && !whole ? accessOn(node) : undefined
    const key = access && accessedKey(access)
    if (access && key !== undefined) {
      for (const it of this.app.scopes.member(module, key)) this.readTarget(it, access, `${label}.${key}`)
    } else if (module.kind === 'app') this.readWhole(module, node, label)
    else this.readOutside(module, name, node, `${label}=${name ?? '*'}`, whole)
  }

  private readWhole(module: Module & { kind: 'app' }, node: ts.Expression, label: string): void {
    const { scopes } = this.app
    const scope = scopes.of(module.file)
    // A module may export itself.
    if (label.split('.').length > 8) return
    const { names, others } = scopes.contents(scope)
    if (scope.isCommonJs) names.push('exports')
    for (const name of names) {
      for (const target of scopes.member(module, name)) this.readTarget(target, node, `${label}.${name}`, true)
    }
    for (const other of others) this.readTarget({ module: other }, node, label, true)
  }

  private readOutside(
    module: Module,
    name: string | undefined,
    node: ts.Expression,
    label: string,
    whole: boolean,
  ): void {
    const { app, unit } = this
    if (module.kind === 'app') return
    if (module.kind === 'bundled') {
      const state = app.stateOf(module.state, module.isData ? 'data' : 'package')
      this.link({ label, to: state, bundled: module.bundled })
      if (!module.isData) unit.unnamed.push(() => true)
      return this.use(state, node, whole)
    }
    this.link({ label: `${label}@${module.name}` })
    const keys = [...(name === undefined || name === 'default' ? [] : [name]), ...accessAt(node).keys]
    if (module.kind === 'node') {
      if (/^fs(\/|$)/.test(module.name)) unit.gaps.push({ node, what: 'file' })
      if (module.name === 'process') noteEnvironment(unit, node, keys)
    } else if (/^(Varve|Booster|Magek)$/.test(keys[0] ?? '')) this.readFacade(module.name, keys, node)
  }

  private readFacade(entry: string, keys: readonly (string | undefined)[], node: ts.Expression): void {
    const { app, unit } = this
    const [, member] = keys
    if (isConfiguring(keys.map(String)) || member === 'start') {
      unit.names.add('#configures').add(`#configures ${entry}`)
      return
    }
    if (member === undefined || member === 'config') this.link({ label: 'config', to: app.settings })
    if (keys[2] === 'mustGetEnvironmentVar') noteEnvironment(unit, node, ['env', firstArgument(node)])
    // These take a class by its name.
    if (member === undefined || ['config', 'events', 'entitiesIDs'].includes(member)) unit.names.add('#byName')
  }

  private readImport(specifier: ts.StringLiteralLike): false {
    const module = this.app.scopes.imports.resolve(specifier)
    const { parent } = specifier
    const isStatement = ts.isImportDeclaration(parent)
    if (!isStatement) this.scope.later.push(specifier)
    // One of the app's files that is imported for its effects has units of its own for them.
    if (isStatement && module.kind !== 'bundled') return false
    if (isStatement) this.unit.runs = true
    const node = (isStatement ? specifier : parent) as ts.Expression
    this.readTarget(
      { module },
      node,
      `import${this.labels.size}`,
      !ts.isIdentifier((parent as ts.CallExpression).expression ?? parent),
    )
    return false
  }

  /** The bundler takes every file that fits a relative path with a variable in it, and nothing for any other. */
  private readComputedImport(call: ts.CallExpression): void {
    const [specifier] = call.arguments
    if (!specifier || ts.isStringLiteralLike(specifier)) return
    let start = unwrapped(specifier)
    while (ts.isBinaryExpression(start)) start = unwrapped(start.left)
    const prefix = ts.isTemplateExpression(start) ? start.head.text : ts.isStringLiteralLike(start) ? start.text : ''
    if (!/^\.\.?\//.test(prefix)) return void this.unit.gaps.push({ node: call, what: 'module' })

    const file = path.resolve(this.scope.file.fileName)
    this.link({ label: prefix, bundled: { file, specifier: `${prefix}*` } })
    const fitting = path.join(file, '..', prefix)
    for (const other of this.app.scopes.all.keys()) {
      const name = path.resolve(other.fileName)
      const label = name.slice(fitting.length).replaceAll(path.sep, '/')
      if (name.startsWith(fitting)) this.readWhole({ kind: 'app', file: other }, call, label)
    }
  }

  private link(edge: Edge): void {
    const isKnown = this.labels.has(edge.label)
    this.labels.add(edge.label)
    if (isKnown && this.unit.edges.some(({ label, to }) => label === edge.label && to === edge.to)) return
    this.unit.edges.push(edge)
  }

  private use(of: Unit, node: ts.Expression, whole = false): void {
    this.unit.uses.push({ of, node, deferred: this.deferred, whole })
  }
}

function isImporting({ expression }: ts.CallExpression): boolean {
  return expression.kind === Kind.ImportKeyword || (ts.isIdentifier(expression) && expression.text === 'require')
}

function isSpecifier(node: ts.StringLiteralLike): boolean {
  const { parent } = node
  return (
    ts.isImportDeclaration(parent) ||
    (ts.isCallExpression(parent) && isImporting(parent) && parent.arguments[0] === node)
  )
}

function firstArgument(node: ts.Expression): string | undefined {
  const { call } = accessAt(node)
  const argument = call && ts.isCallExpression(call) ? call.arguments[0] : undefined
  return argument && ts.isStringLiteralLike(argument) ? argument.text : undefined
}
