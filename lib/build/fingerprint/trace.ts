import { createHash } from 'node:crypto'
import type { Manifest } from '../../manifest/manifest'
import type { Problem } from '../../model/model-error'
import type { AppClass } from '../source/classes'
import type { Decorators } from '../source/decorators'
import type { Compilation } from '../source/program'
import type { Project } from '../source/project'
import { AppGraph } from './app'
import { findChanges } from './changes'
import { connectFramework, connectSettings } from './framework'
import type { Followed } from './imports'
import { splitClass } from './members'
import { loadOrder } from './order'
import { Reach, type Reached } from './reach'
import { Scan } from './scan'
import { splitSettings } from './settings'
import { addTo, byText, createUnit, type Gap, type Import, type Unit } from './unit'
import { Values } from './values'

/**
 * Raise this when Varve would make another entity or row of the same events and the same app. Every snapshot is then
 * made again, and every read model is stale.
 */
const REDUCTION_VERSION = 1

/** All of the fingerprints that the app's own source tells. The bundler adds what they import. */
export interface Traces {
  /** By the name of the entity's or read model's class. */
  readonly classes: ReadonlyMap<string, Trace>
  readonly followed: readonly Followed[]
}

export interface Trace {
  readonly digest: string
  readonly imports: readonly Import[]
  /** The environment variables that the class's code reads. */
  readonly variables: readonly string[]
}

export interface Analysed {
  readonly project: Project
  readonly compilation: Compilation
  readonly decorators: Decorators
  readonly manifest: Manifest
  /** Every top-level class, and by shape those that the bundle links. */
  readonly all: readonly AppClass[]
  readonly classes: ReadonlyMap<string, AppClass>
  /** The files that load with the domain. */
  readonly eager: readonly string[]
}

export function traceClasses(source: Analysed): { traces: Traces; warnings: Problem[] } {
  const app = new AppGraph(source.compilation, source.decorators, source.all, source.project.directory)
  const { heads, reach, order, changed } = connect(app, source)
  const classes = new Map<string, Trace>()
  const gaps = new Map<Gap, string[]>()
  for (const [{ name, decorators }, head] of heads) {
    if (!decorators.includes('Entity') && !decorators.includes('ReadModel')) continue
    const root = createUnit('other', [], `${REDUCTION_VERSION} ${source.project.experimentalDecorators}`)
    root.edges.push({ label: name, to: head }, { label: 'world', to: app.world })
    const reached = reach.from(root)
    classes.set(name, traceOf(root, reached, order, changed))
    for (const unit of reached.units) for (const gap of unit.gaps) addTo(gaps, gap, name)
  }
  return { traces: { classes, followed: app.scopes.imports.followed }, warnings: describeGaps(app, gaps) }
}

interface Connected {
  readonly heads: ReadonlyMap<AppClass, Unit>
  readonly reach: Reach
  readonly order: ReadonlyMap<Unit, number>
  readonly changed: ReadonlySet<Unit>
}

function connect(app: AppGraph, { classes, manifest, eager }: Analysed): Connected {
  const scopes = [...app.scopes.all.values()]
  const settings = scopes.flatMap((scope) =>
    [...scope.units].flatMap((unit) => {
      if (unit.kind === 'class') splitClass(app, scope, unit)
      return splitSettings(app, scope, unit)
    }),
  )
  for (const scope of scopes) for (const unit of scope.units) new Scan(app, scope, unit).run()

  const order = loadOrder(app.scopes, eager)
  const reach = new Reach(app.units)
  const around = createUnit('other', [], 'around')
  const changes = findChanges(app, reach, [...order.keys()], around)
  for (const [target, changers] of changes) {
    const sorted = [...changers].sort((a, b) => byText(a.text, b.text) || (order.get(a) ?? 0) - (order.get(b) ?? 0))
    target.edges.push(...sorted.map((to) => ({ label: 'changed by', to })))
  }
  app.world.edges.sort((a, b) => byText(a.label, b.label))

  const linked = [...classes].filter(([name, appClass]) => name === appClass.name).sort(([a], [b]) => byText(a, b))
  const heads = new Map<AppClass, Unit>()
  for (const [, appClass] of linked) heads.set(appClass, app.owners.get(appClass.node) ?? app.world)
  connectFramework(app, reach, heads, around)
  connectSettings(app, reach, settings, [...order.keys()])
  const values = new Values(
    app,
    new Map(linked.map(([name, it]) => [it, manifest.shapes[name] as Manifest['shapes'][string]])),
  )
  for (const [appClass, head] of heads) values.connect(appClass, head)
  return { heads, reach, order, changed: new Set(changes.keys()) }
}

/** Units are numbered as they are met, so that the digest tells how they are connected and not where they are. */
function traceOf(root: Unit, reached: Reached, order: ReadonlyMap<Unit, number>, changed: ReadonlySet<Unit>): Trace {
  const numbers = new Map([[root, 0]])
  const imports: Import[] = []
  const lines: string[] = []
  for (const unit of numbers.keys()) {
    lines.push(unit.text)
    for (const edge of unit.edges.filter(reached.follows)) {
      const { label, to, bundled } = edge
      if (to && isEmpty(to, reached) && !bundled) continue
      if (to && !numbers.has(to)) numbers.set(to, numbers.size)
      if (bundled) imports.push(bundled)
      lines.push(`${label} > ${to ? numbers.get(to) : ''}`)
    }
    // In a circle of imports, a constant that is read too early is undefined.
    const isEarly = unit.uses.some((it) => !it.deferred && it.of.kind === 'data' && placeOf(it.of) > placeOf(unit))
    if (isEarly) lines.push('early')
  }

  function placeOf(unit: Unit): number {
    return order.get(unit) ?? NaN
  }

  const units = [...numbers.keys()]
  // Where something is changed on load, what comes before the change differs from what comes after it.
  const isAffected = (unit: Unit): boolean => changed.has(unit) || unit.edges.some(({ to }) => to && changed.has(to))
  const timed = new Set(units.filter((unit) => changed.has(unit)).flatMap(changersOf))
  for (const unit of timed.size > 0 ? units : []) {
    if (unit.runs || (unit.kind === 'data' && !changed.has(unit) && isAffected(unit))) timed.add(unit)
  }
  lines.push(
    [...timed]
      .sort((a, b) => placeOf(a) - placeOf(b))
      .map((unit) => numbers.get(unit))
      .join(),
  )

  return {
    digest: createHash('sha256').update(lines.join('\n')).digest('hex'),
    imports,
    variables: [...new Set(units.flatMap(({ variables }) => variables))].sort(byText),
  }
}

function changersOf({ edges }: Unit): Unit[] {
  return edges.flatMap(({ label, to }) => (label === 'changed by' && to?.runs ? [to] : []))
}

/** A unit without code that leads nowhere, such as a global that nothing writes, leaves no mark. */
function isEmpty({ nodes, text, edges }: Unit, { follows }: Reached): boolean {
  return nodes.length === 0 && text === '' && !edges.some(follows)
}

const ADVICE: Record<Gap['what'], string> = {
  file: 'uses the file system here, and Varve cannot tell when a file changes. Import the data, as from a .json file',
  variable:
    'reads the environment here without naming the variable, and Varve cannot tell when that changes. Write process.env.NAME',
  module:
    'loads a module here that the build cannot find, and Varve cannot tell when that changes. Import it by its name',
}

function describeGaps({ compilation }: AppGraph, gaps: ReadonlyMap<Gap, readonly string[]>): Problem[] {
  const warnings = Array.from(gaps, ([{ node, what }, names]): Problem => {
    const subject = names.length > 3 ? `${names[0]} and ${names.length - 1} other classes` : names.join(', ')
    const message = `Code that makes the state of ${subject} ${ADVICE[what]}, or snapshots and rows will outlive such a change.`
    return { at: compilation.at(node), message }
  })
  return [...new Map(warnings.map((it) => [it.at + it.message, it])).values()]
}
