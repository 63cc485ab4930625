import ts from 'typescript'
import type { AppClass } from '../source/classes'
import type { Decorators } from '../source/decorators'
import { unwrapped } from '../source/functions'
import type { Compilation } from '../source/program'
import { accessedKey, isMemberAccess } from './access'
import { Imports } from './imports'
import { Scopes } from './scopes'
import { splitFile } from './split'
import { createUnit, type Unit } from './unit'

const VARIABLE = ts.SymbolFlags.Value | ts.SymbolFlags.ExportValue | ts.SymbolFlags.Alias

/** An app's code as units, which the other files of this folder divide further and connect. */
export class AppGraph {
  readonly scopes: Scopes
  readonly classes: ReadonlyMap<ts.Node, AppClass>
  /** What every class depends on: the globals, and what changes them. */
  readonly world = createUnit('other', [], 'world')
  /** Leads to all the code that configures the app. */
  readonly settings = createUnit('other', [], 'settings')
  /** The nodes inside a unit that are units of their own, or that no bundle holds. */
  readonly apart = new Set<ts.Node>()
  /** The class that each member belongs to, and each class's own unit. */
  readonly owners = new Map<ts.Node, Unit>()
  private readonly outside = new Map<string, Unit>()

  constructor(
    readonly compilation: Compilation,
    readonly decorators: Decorators,
    classes: readonly AppClass[],
    directory: string,
  ) {
    this.classes = new Map(classes.map((appClass) => [appClass.node, appClass]))
    this.scopes = new Scopes(new Imports(compilation, directory))
    for (const scope of this.scopes.all.values()) splitFile(scope)
  }

  get units(): Unit[] {
    return [...this.scopes.all.values()].flatMap(({ units }) => units)
  }

  /** The state of a package or of a global, which the app's code may change. */
  stateOf(key: string, kind: Unit['kind']): Unit {
    const unit = this.outside.get(key) ?? createUnit(kind)
    this.outside.set(key, unit)
    return unit
  }

  /** Whether a name means the same at a node as at another one around it, by default at the top of its file. */
  isFree(name: string, node: ts.Node, around: ts.Node = node.getSourceFile()): boolean {
    const { checker } = this.compilation
    const inner = checker.resolveName(name, node, VARIABLE, false)
    return !inner || inner === checker.resolveName(name, around, VARIABLE, false)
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
