import { LimitExceededError } from '../base/errors'
import { maxAnswerSize } from '../store/paging'
import { isRecord } from '../model/values/record'
import type { Invocation } from './runtime'
import { Spending } from './spending'

/** What all the searches of one request may find, in characters of stored values. */
const maxFound = 2 * maxAnswerSize
/** How many times `config.scanBudget` the other aggregates of a request may cover. One alone has no limit. */
const aggregateBudgets = 2

/** Each value of an `in` may be a key to look up. */
const maxFilterValues = 100_000

/** Trying this many terms on a row costs less than reading it, which is counted already. */
const freeTerms = 32
/** Terms times rows. A `config.scanBudget` above its default raises it in step. */
const maxTested = 10_000_000
const testedPerScanned = 200

const fix = 'Ask for less in one request'

/** Charges one search to its request, and refuses it once the request's other fields have left too little. */
export class SearchCost {
  private scanned = 0
  private found = 0
  private tested = 0

  constructor(
    private readonly spending: Spending,
    private readonly scanBudget: number,
  ) {}

  /** Counts a row or a commit. Past `config.scanBudget` in this search alone, its caller knows best what to advise. */
  scan(): void {
    this.spending.add('scanned', 1)
    this.scanned += 1
    if (this.spending.byOthers('scanned') > 0) this.checkScanned()
  }

  /** For a search that starts over with another plan. */
  restart(): void {
    this.find(-this.found)
    this.scanned = 0
  }

  find(characters: number): void {
    this.spending.add('found', characters)
    this.found += characters
    if (this.found + this.spending.byOthers('found') <= maxFound) return
    throw new LimitExceededError(`The fields of this request together find more than ${maxFound / 2 ** 20} MB. ${fix}.`)
  }

  aggregate(): void {
    this.spending.add('aggregated', 1)
    const limit = aggregateBudgets * this.scanBudget
    if (this.spending.byOthers('aggregated') <= limit) return
    throw new LimitExceededError(
      `The aggregates of this request together cover more than ${limit} rows. ${fix}, or raise config.scanBudget.`,
    )
  }

  /**
   * `matches`, at a charge for each row. Only the terms that a client `sent` can have a search refused by itself.
   * The app's own `filter` may hold a client's too, so it counts against the request's other fields.
   */
  metered(matches: (row: object) => boolean, filter: unknown, sent?: unknown): (row: object) => boolean {
    const terms = termsIn(sent ?? filter)
    if (terms <= freeTerms) return matches
    const limit = Math.max(maxTested, testedPerScanned * this.scanBudget)
    return (row) => {
      this.spending.add('tested', terms)
      if (sent !== undefined) this.tested += terms
      if (this.tested + this.spending.byOthers('tested') <= limit) return matches(row)
      throw new LimitExceededError(
        `The filters of this request try more than ${limit} terms on rows: this one has ${terms} for each row. ` +
          `${fix}, use \`in\` for a list of values, or add an index.`,
      )
    }
  }

  checkScanned(): void {
    if (this.scanned + this.spending.byOthers('scanned') <= this.scanBudget) return
    throw new LimitExceededError(
      `The fields of this request together read more than ${this.scanBudget} rows or commits that they do not return. ` +
        `${fix}, add an index, or raise config.scanBudget.`,
    )
  }
}

/** The values of an `in` are no terms, since they are looked up at once. */
function termsIn(part: unknown): number {
  const isList = Array.isArray(part)
  if (!isList && !isRecord(part)) return 0
  const inner: unknown[] = isList ? part : Object.values(part)
  return inner.reduce<number>((terms, each) => terms + termsIn(each), isList ? 0 : Math.max(1, inner.length))
}

/** Runs a search of rows or events at the cost of the invocation's request, if it has one. */
export function charged<T>(invocation: Invocation, search: (cost: SearchCost) => Promise<T>): Promise<T> {
  const { spending = new Spending(), config } = invocation
  return spending.inTurn(() => {
    const cost = new SearchCost(spending, config.scanBudget)
    // A request that has run out is refused before a page is read.
    cost.checkScanned()
    cost.find(0)
    return search(cost)
  })
}

/** Counts a client's filter before anything copies or compiles it. One variable can be the filter of many fields. */
export function chargeFilter({ spending = new Spending() }: Invocation, filter: unknown): void {
  const room = maxFilterValues - spending.byOthers('filtered')
  let values = 0
  for (const pending = [filter]; pending.length > 0 && values <= room;) {
    const part = pending.pop()
    const inner: unknown[] = Array.isArray(part) ? part : isRecord(part) ? Object.values(part) : []
    values += inner.length
    if (values <= room) for (const each of inner) pending.push(each)
  }
  if (values > room) {
    throw new LimitExceededError(`The filters of this request hold more than ${maxFilterValues} values. ${fix}.`)
  }
  spending.add('filtered', values)
}
