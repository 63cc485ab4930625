import { createHash } from 'node:crypto'
import type { Changes } from './changes'
import { byText, type Edge, type Import, type Unit } from './unit'
import type { Walk } from './walk'

/** All of one class's fingerprint that the app's own source tells. */
export interface Trace {
  readonly digest: string
  readonly imports: readonly Import[]
  /** The imports of the part that it has in common with other classes, which have the same array. */
  readonly sharedImports?: readonly Import[]
  /** The environment variables that the class's code reads. */
  readonly variables: readonly string[]
}

/** A trace, and what another needs to refer to its units. */
interface Numbered extends Trace {
  readonly numbers: ReadonlyMap<Unit, string>
  readonly changers: ReadonlySet<Unit>
  readonly sequence: readonly Unit[]
}

/** A longer text is hashed once, since many classes may reach it. */
const LONGEST_TEXT = 2000

export class Digests {
  private readonly texts = new Map<Unit, string>()
  private readonly bases = new Map<Walk, Numbered>()
  private readonly readers = new Map<Unit, boolean>()

  constructor(
    private readonly order: ReadonlyMap<Unit, number>,
    private readonly changes: Changes,
  ) {}

  traceOf(walk: Walk): Trace {
    const base = walk.base && (this.bases.get(walk.base) ?? this.number(walk.base, 'shared '))
    if (walk.base && base) this.bases.set(walk.base, base)
    const { digest, imports, variables } = this.number(walk, '', base)
    return { digest, imports, variables, sharedImports: base?.imports }
  }

  /** Units are numbered as they are met, so that the digest tells how they are connected and not where they are. */
  private number(walk: Walk, prefix: string, base?: Numbered): Numbered {
    const [root] = walk.units
    const numbers = new Map([[root as Unit, `${prefix}0`]])
    const numberOf = (unit: Unit): string | undefined => base?.numbers.get(unit) ?? numbers.get(unit)
    const follows = (edge: Edge): boolean => walk.follows(edge)
    const imports: Import[] = []
    const variables = new Set(base?.variables)
    let text = base?.digest ?? ''

    function spellEdge({ label, to, bundled }: Edge): string {
      // A unit without code that leads nowhere, such as a global that nothing writes, leaves no mark.
      if (to && !bundled && to.text === '' && !to.edges.some(follows)) return ''
      if (to && numberOf(to) === undefined) numbers.set(to, prefix + numbers.size)
      if (bundled) imports.push(bundled)
      return `\n${label} > ${to ? numberOf(to) : ''}`
    }

    for (const [edge, from] of walk.opened) {
      const spelt = spellEdge(edge)
      if (spelt) text += `\nfrom ${numberOf(from)}${spelt}`
    }
    for (const unit of numbers.keys()) {
      text += `\n${this.textOf(unit)}`
      for (const variable of unit.variables) variables.add(variable)
      for (const edge of unit.edges) if (follows(edge)) text += spellEdge(edge)
    }
    const changers = new Set([...numbers.keys()].flatMap((unit) => [...(this.changes.get(unit) ?? [])]))
    const sequence = this.sequenceOf([...numbers.keys()], changers, base)
    const placeOf = (unit: Unit): string =>
      base ? `@${base.sequence.findIndex((it) => this.compare(it, unit) >= 0)}` : ''
    const digest = sha256(`${text}\n${sequence.map((unit) => `${numberOf(unit)}${placeOf(unit)}`).join()}`)
    return { digest, imports, variables: [...variables].sort(byText), numbers, changers, sequence }
  }

  private textOf(unit: Unit): string {
    const known = this.texts.get(unit)
    if (known !== undefined) return known
    // In a circle of imports, a constant that is read too early is undefined.
    const isEarly = unit.uses.some(({ of, deferred }) => !deferred && of.kind === 'data' && this.compare(of, unit) > 0)
    const text = (unit.text.length > LONGEST_TEXT ? sha256(unit.text) : unit.text) + (isEarly ? ' early' : '')
    this.texts.set(unit, text)
    return text
  }

  /** Where something is changed on load, it matters what comes before the change and what comes after it. */
  private sequenceOf(units: readonly Unit[], changers: ReadonlySet<Unit>, base?: Numbered): Unit[] {
    if (changers.size === 0 && !base) return []
    const shared = [...changers].filter((unit) => base?.numbers.has(unit) && !base.changers.has(unit))
    return [...units, ...shared]
      .filter((unit) => this.order.has(unit) && ((unit.runs && changers.has(unit)) || this.readsChanged(unit)))
      .sort((a, b) => this.compare(a, b))
  }

  /** Whether what a unit makes on load may depend on something that other code changes. */
  private readsChanged(unit: Unit): boolean {
    const known = this.readers.get(unit)
    if (known !== undefined) return known
    const read = new Set(unit.uses.flatMap(({ of, deferred }) => (deferred && !unit.runs ? [] : [of])))
    if (unit.runs) for (const { edges } of read) for (const { to } of edges) if (to) read.add(to)
    const readsEnvironment = unit.kind === 'data' && [unit, ...read].some(({ variables }) => variables.length > 0)
    const answer = readsEnvironment || [...read].some((it) => this.changes.has(it))
    this.readers.set(unit, answer)
    return answer
  }

  private compare(a: Unit, b: Unit): number {
    return (this.order.get(a) ?? NaN) - (this.order.get(b) ?? NaN)
  }
}

export function sha256(text: string): string {
  return createHash('sha256').update(text).digest('hex')
}
