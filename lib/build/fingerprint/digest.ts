import { createHash } from 'node:crypto'
import type { Changes } from './changes'
import type { Reached } from './reach'
import { byText, type Import, type Unit } from './unit'

/** All of one class's fingerprint that the app's own source tells. */
export interface Trace {
  readonly digest: string
  readonly imports: readonly Import[]
  /** The environment variables that the class's code reads. */
  readonly variables: readonly string[]
}

/** A longer text is hashed once, since many classes may reach it. */
const LONGEST_TEXT = 2000

export class Digests {
  private readonly texts = new Map<Unit, string>()
  private readonly readers = new Map<Unit, boolean>()

  constructor(
    private readonly order: ReadonlyMap<Unit, number>,
    private readonly changes: Changes,
  ) {}

  /** Units are numbered as they are met, so that the digest tells how they are connected and not where they are. */
  traceOf(root: Unit, { follows }: Reached): Trace {
    const numbers = new Map([[root, 0]])
    const imports: Import[] = []
    const variables = new Set<string>()
    let text = ''
    for (const unit of numbers.keys()) {
      text += `\n${this.textOf(unit)}`
      for (const variable of unit.variables) variables.add(variable)
      for (const edge of unit.edges) {
        const { label, to, bundled } = edge
        if (!follows(edge)) continue
        // A unit without code that leads nowhere, such as a global that nothing writes, leaves no mark.
        if (to && !bundled && to.text === '' && !to.edges.some(follows)) continue
        if (to && !numbers.has(to)) numbers.set(to, numbers.size)
        if (bundled) imports.push(bundled)
        text += `\n${label} > ${to ? numbers.get(to) : ''}`
      }
    }
    const sequence = this.sequenceOf([...numbers.keys()]).map((unit) => numbers.get(unit))
    return { digest: sha256(`${text}\n${sequence.join()}`), imports, variables: [...variables].sort(byText) }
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
  private sequenceOf(units: readonly Unit[]): Unit[] {
    const changers = new Set(units.flatMap((unit) => [...(this.changes.get(unit) ?? [])]))
    if (changers.size === 0) return []
    return units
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
