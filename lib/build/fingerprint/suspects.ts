import ts from 'typescript'
import { accessAt, isDiscarded } from './access'
import type { AppGraph } from './app'
import { withBases } from './bases'
import type { Unit, Use } from './unit'
import { mayWrite, staticFieldsOf } from './writes'

/** What some code may do to other units when it runs on load. */
export interface Suspicion {
  readonly changes: Set<Unit>
  /** The classes that it hands on, which it changes if any code that runs with it adds to a class. */
  readonly handsOn: Set<Unit>
  /** The literals that it takes primitives from, which may hold more if other code changes them. */
  readonly reads: Set<Unit>
  patches: boolean
}

export class Suspects {
  private readonly known = new Map<Unit, Suspicion>()

  constructor(
    private readonly app: AppGraph,
    /** What each unit plainly writes. */
    private readonly written: ReadonlyMap<Unit, readonly Unit[]>,
  ) {}

  /** Even a declaration that calls nothing may give an object a second name. */
  whenDeclared({ uses }: Unit): Suspicion {
    return this.judge(uses.filter(({ deferred }) => !deferred))
  }

  whenRun(unit: Unit): Suspicion {
    const known = this.known.get(unit)
    if (known) return known
    const suspicion = this.judge(unit.uses)
    const { changes, handsOn } = suspicion
    suspicion.patches = unit.patches
    for (const target of this.written.get(unit) ?? []) changes.add(target)
    for (const target of unit.uses.flatMap((use) => reachOfPackageUse(this.app, use) ?? [])) changes.add(target)
    // Code that has a class can reach into its static fields without assigning anything.
    for (const it of handsOn)
      for (const owner of withBases(it)) if (staticFieldsOf(owner).length > 0) changes.add(owner)
    this.known.set(unit, suspicion)
    return suspicion
  }

  whenAllRun(units: Iterable<Unit>): Suspicion {
    const all = createSuspicion()
    for (const unit of units) {
      const { changes, handsOn, reads, patches } = this.whenRun(unit)
      for (const it of changes) all.changes.add(it)
      for (const it of handsOn) all.handsOn.add(it)
      for (const it of reads) all.reads.add(it)
      all.patches ||= patches
    }
    return all
  }

  private judge(uses: readonly Use[]): Suspicion {
    const suspicion = createSuspicion()
    for (const use of uses) {
      const verdict = mayWrite(this.app, use)
      if (verdict === true) for (const target of withBases(use.of)) suspicion.changes.add(target)
      else if (verdict === 'ifChanged') suspicion.reads.add(use.of)
      else if (verdict) {
        suspicion.handsOn.add(use.of)
        if (isAlias(use)) suspicion.changes.add(use.of)
      }
    }
    return suspicion
  }
}

function createSuspicion(): Suspicion {
  return { changes: new Set(), handsOn: new Set(), reads: new Set(), patches: false }
}

function isAlias({ node, deferred }: Use): boolean {
  return !deferred && ts.isVariableDeclaration(accessAt(node).path.parent)
}

/**
 * `import 'polyfill'`, `require('polyfill')` and `install()` can only be there for what they do to the process. A call
 * such as `setUp(options)` may set up what its own package imports, and so any other package.
 */
function reachOfPackageUse(app: AppGraph, use: Use): Unit | undefined {
  if (use.of.kind !== 'package') return undefined
  const { path, call } = accessAt(use.node)
  if (!ts.isImportDeclaration(path.parent) && !isDiscarded(call ?? path)) return undefined
  const takesOptions = call !== undefined && !(ts.isCallExpression(call) && call.arguments.length === 0)
  return takesOptions || use.deferred ? app.packages : app.world
}
