/** What reading costs. */
interface Tally {
  /** Rows that were read and not returned, and commits that were searched. */
  scanned: number
  /** Rows that went into aggregates. */
  aggregated: number
  /** Characters of the stored rows and events that were found. */
  found: number
  /** Values in the filters that the client sent. */
  filtered: number
  /** The terms of each long filter, once for each row that it was tried on. */
  tested: number
}

/** Each search holds a page of several partitions, whatever it has counted so far. */
const searchingAtOnce = 8

const nothing = (): Tally => ({ scanned: 0, aggregated: 0, found: 0, filtered: 0, tested: 0 })

interface Shared {
  readonly total: Tally
  /** How many parts are searching. */
  searching: number
  readonly waiting: (() => void)[]
}

/**
 * What one part of a request has read, and what the request has. A part is what a client can ask for many times over:
 * a GraphQL field, or an item of a bulk request. How often one handler searches is up to the app, so a search is
 * charged for the other parts, and not for the earlier searches of its own.
 */
export class Spending {
  private readonly own = nothing()
  private searches = 0
  private turn: Promise<void> | undefined

  constructor(private readonly shared: Shared = { total: nothing(), searching: 0, waiting: [] }) {}

  /** Another part of the same request. */
  part(): Spending {
    return new Spending(this.shared)
  }

  add(measure: keyof Tally, amount: number): void {
    this.own[measure] += amount
    this.shared.total[measure] += amount
  }

  byOthers(measure: keyof Tally): number {
    return this.shared.total[measure] - this.own[measure]
  }

  /** Runs a search once few enough other parts are searching. A part never waits for itself, so searches may nest. */
  async inTurn<T>(search: () => Promise<T>): Promise<T> {
    const { shared } = this
    if (this.searches++ === 0) {
      const isFree = shared.searching < searchingAtOnce
      if (isFree) shared.searching += 1
      this.turn = isFree ? undefined : new Promise((resolve) => shared.waiting.push(resolve))
    }
    try {
      if (this.turn) await this.turn
      return await search()
    } finally {
      if (--this.searches === 0) {
        const next = shared.waiting.shift()
        if (next) next()
        else shared.searching -= 1
      }
    }
  }
}
