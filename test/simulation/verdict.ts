import { isDeepStrictEqual } from 'node:util'

export interface Violation {
  /** The broken promise, in words that are the same for every seed. */
  readonly kind: string
  readonly detail: string
}

/** Collects the broken promises of one run, and counts what happened in it. */
export class Verdict {
  readonly violations: Violation[] = []
  readonly tallies = new Map<string, number>()

  require(holds: unknown, kind: string, detail: string): void {
    if (!holds) this.violations.push({ kind, detail })
  }

  same(found: unknown, expected: unknown, kind: string, subject: string): void {
    if (isDeepStrictEqual(found, expected)) return
    this.require(false, kind, `${subject}: found ${JSON.stringify(found)}, expected ${JSON.stringify(expected)}`)
  }

  tally(what: string): void {
    this.tallies.set(what, (this.tallies.get(what) ?? 0) + 1)
  }
}
