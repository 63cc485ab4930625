import path from 'node:path'
import ts from 'typescript'
import { unwrapped } from '../source/functions'
import { accessAt, accessedKey, accessOn } from './access'
import type { AppGraph } from './app'
import { noteBuiltIn, noteEnvironment } from './environment'
import { noteFacade } from './facade'
import type { Module } from './imports'
import type { Scope, Target } from './scopes'
import { isStatic } from './syntax'
import type { Edge, Unit } from './unit'

const GLOBAL_OBJECTS = new Set(['globalThis', 'global'])

/** Gives one unit an edge and a use for each name and import in its code. */
export class References {
  /** Whether the code at hand is inside a function. */
  deferred = false
  private readonly open = new Set<ts.SourceFile>()

  constructor(
    private readonly app: AppGraph,
    private readonly scope: Scope,
    private readonly unit: Unit,
  ) {}

  readThis(node: ts.Expression): void {
    const [member] = this.unit.nodes as [ts.Node]
    const head = this.app.owners.get(member)
    if (!head) return
    this.link({ label: 'this', to: head })
    if (isStatic(member)) this.use(head, node)
  }

  readVariable(node: ts.Identifier): void {
    const { app, scope } = this
    const { text: name } = node
    if (!scope.has(name)) return this.readGlobal(node)
    if (!app.isFree(name, node)) return
    scope.keep(name)
    for (const target of app.scopes.local(scope, name)) this.readTarget(target, node, name)
  }

  readImport(specifier: ts.StringLiteralLike): void {
    const module = this.app.scopes.imports.resolve(specifier)
    const { parent } = specifier
    const label = `import ${this.unit.edges.length}`
    if (ts.isCallExpression(parent)) {
      this.scope.later.push(specifier)
      this.readTarget({ module }, parent, label, parent.expression.kind === ts.SyntaxKind.ImportKeyword)
    } else if (module.kind === 'bundled') {
      // One of the app's files that is imported for its effects has units of its own for them.
      this.unit.runs = true
      this.readTarget({ module }, specifier, label, true)
    }
  }

  /** The bundler takes every file that fits a relative path with a variable in it, and nothing for any other. */
  readComputedImport(call: ts.CallExpression): void {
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
      if (name.startsWith(fitting)) this.readWhole(other, call, name.slice(fitting.length).replaceAll(path.sep, '/'))
    }
  }

  /** The name may well be a local one. That is looked up only where it matters. */
  private readGlobal(node: ts.Identifier): void {
    const { app, unit } = this
    const { keys, written, call } = accessAt(node)
    const isGlobalObject = GLOBAL_OBJECTS.has(node.text)
    const [name, ...rest] = isGlobalObject ? keys : [node.text, ...keys]
    const isHandedOn = !call && (name === undefined || rest.at(-1) === 'prototype')
    if (!(written || isHandedOn || isGlobalObject || name === 'process') || !app.isFree(node.text, node)) return

    if (name === 'process') noteEnvironment(unit, node, rest)
    const key = name === 'process' && rest[0] === 'env' ? (rest[1] ?? 'env') : name
    // Code depends on a prototype, and on the time zone, without naming either.
    if (key !== undefined && key !== 'TZ' && !rest.includes('prototype'))
      this.use(app.global(key, name === 'process'), node)
    else if (written || isHandedOn) this.use(app.world, node)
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
    } else if (module.kind === 'app') this.readWhole(module.file, node, label)
    else if (module.kind === 'bundled') {
      const state = this.app.stateOf(module)
      this.link({ label: `${label}=${name ?? '*'}`, to: state, bundled: module.bundled })
      if (!module.isData) this.unit.unnamed = true
      this.use(state, node, whole)
    } else this.readProvided(module, name, node, label)
  }

  private readWhole(file: ts.SourceFile, node: ts.Expression, label: string): void {
    const { scopes } = this.app
    // A module may export itself.
    if (this.open.has(file)) return
    this.open.add(file)
    const { names, others } = scopes.contents(scopes.of(file))
    if (scopes.of(file).isCommonJs) names.push('exports')
    for (const name of names) {
      for (const it of scopes.member({ kind: 'app', file }, name)) this.readTarget(it, node, `${label}.${name}`, true)
    }
    for (const other of others) this.readTarget({ module: other }, node, label, true)
    this.open.delete(file)
  }

  /** Varve's and Node's own code counts by its name alone. */
  private readProvided(
    module: Module & { name: string },
    name: string | undefined,
    node: ts.Expression,
    label: string,
  ): void {
    const { app, unit } = this
    this.link({ label: `${label}=${name ?? '*'} of ${module.name}` })
    const keys = [...(name === undefined || name === 'default' ? [] : [name]), ...accessAt(node).keys]
    if (module.kind === 'varve') noteFacade(app, unit, { entry: module.name, keys, node })
    else noteBuiltIn(unit, module.name, node, keys)
  }

  private link(edge: Edge): void {
    const { edges } = this.unit
    if (!edges.some(({ label, to, bundled }) => to === edge.to && bundled === edge.bundled && label === edge.label))
      edges.push(edge)
  }

  use(of: Unit, node: ts.Expression, whole = false): void {
    this.unit.uses.push({ of, node, deferred: this.deferred, whole })
  }
}
