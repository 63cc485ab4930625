import { isAbsolute } from 'node:path'
import ts from 'typescript'
import type { AppClass } from '../source/classes'
import type { Decorators } from '../source/decorators'
import { unwrapped } from '../source/functions'
import type { Compilation } from '../source/program'
import { accessedKey, isMemberAccess } from './access'
import type { Imports, Module } from './imports'
import { Literals } from './literals'
import { Scopes } from './scopes'
import { scanScript } from './scripts'
import { splitFile } from './split'
import { createUnit, type Unit } from './unit'

const VARIABLE = ts.SymbolFlags.Value | ts.SymbolFlags.ExportValue | ts.SymbolFlags.Alias

/** An app's code as units, which the other files of this folder divide further and connect. */
export class AppGraph {
  readonly scopes: Scopes
  readonly literals: Literals = new Literals(this)
  readonly classes: ReadonlyMap<ts.Node, AppClass>
  /** What every class depends on: the globals, and what changes them. */
  readonly world = createUnit('other', [], 'world')
  /** Leads to all the code that configures the app. */
  readonly settings = createUnit('other', [], 'settings')
  /** What all packages have in common: one of them may set up another. */
  readonly packages = createUnit('other')
  /** The nodes inside a unit that are units of their own, or that no bundle holds. */
  readonly apart = new Set<ts.Node>()
  /** The class that each member belongs to, and each class's own unit. */
  readonly owners = new Map<ts.Node, Unit>()
  private readonly outside = new Map<string, Unit>()

  constructor(
    readonly compilation: Compilation,
    readonly decorators: Decorators,
    classes: readonly AppClass[],
    imports: Imports,
  ) {
    this.classes = new Map(classes.map((appClass) => [appClass.node, appClass]))
    this.scopes = new Scopes(imports)
    for (const scope of this.scopes.all.values()) splitFile(scope)
  }

  get units(): Unit[] {
    return [...this.scopes.all.values()].flatMap(({ units }) => units)
  }

  /** The state of a package or a bundled file, which the app's code may change. */
  stateOf({ state, isData, bundled }: Module & { kind: 'bundled' }): Unit {
    const known = this.outside.get(state)
    if (known) return known
    const unit = createUnit(isData ? 'data' : 'package')
    if (!isData) unit.edges.push({ label: 'packages', to: this.packages })
    const { imports } = this.scopes
    const script = isAbsolute(state) ? imports.findScript(bundled.specifier, bundled.file) : undefined
    if (script) scanScript(unit, script, (specifier, importer) => imports.findScript(specifier, importer))
    this.outside.set(state, unit)
    return unit
  }

  /** A global or an environment variable. It concerns code that names it, and a package, which may. */
  global(name: string, isText: boolean): Unit {
    const known = this.outside.get(`(${name})`)
    if (known) return known
    const unit = createUnit(isText ? 'other' : 'data')
    this.world.edges.push({ label: name, to: unit, when: [name, `@${name}`], orUnnamed: true })
    this.outside.set(`(${name})`, unit)
    return unit
  }

  /** Whether a name means the same at a node as at another one around it, by default at the top of its file. */
  isFree(name: string, node: ts.Node, around: ts.Node = node.getSourceFile()): boolean {
    const { checker } = this.compilation
    const inner = checker.resolveName(name, node, VARIABLE, false)
    return !inner || inner === checker.resolveName(name, around, VARIABLE, false)
  }

  /** The text of an expression such as `JSON.stringify`, if it starts at a global. */
  globalName(expression: ts.Expression): string | undefined {
    const node = unwrapped(expression)
    if (ts.isPropertyAccessExpression(node)) {
      const owner = this.globalName(node.expression)
      return owner && `${owner}.${node.name.text}`
    }
    if (!ts.isIdentifier(node) || this.scopes.of(node.getSourceFile()).has(node.text)) return undefined
    return this.isFree(node.text, node) ? node.text : undefined
  }

  /** The entry and the names behind an expression such as `Varve.configure`, if it is one of Varve's exports. */
  varveName(expression: ts.Expression): { entry: string; names: string[] } | undefined {
    const node = unwrapped(expression)
    if (isMemberAccess(node)) {
      const owner = this.varveName(node.expression)
      return owner && { ...owner, names: [...owner.names, accessedKey(node) ?? ''] }
    }
    if (!ts.isIdentifier(node)) return undefined
    const [target, other] = this.scopes.local(this.scopes.of(node.getSourceFile()), node.text)
    if (!target || other || 'unit' in target || target.module.kind !== 'varve') return undefined
    return { entry: target.module.name, names: target.name === undefined ? [] : [target.name] }
  }
}
