import { LimitExceededError } from '../base/errors'
import { compileFilter } from '../model/filters/filter'
import type { ReadModelDefinition } from '../model/definitions'
import type { Invocation } from '../runtime/runtime'
import { charged, type SearchCost } from '../runtime/search-cost'
import { checkedLimit, maxAnswerSize } from '../store/paging'
import { overBudget, ScanBudget } from './budget'
import { readServing } from './catalog'
import { type ListCursor, readCursor, writeCursor } from './cursor'
import { comparePositions, type Order, type Position, positionOf, readOrder } from './order'
import { type Plan, planSearch } from './plan'
import { type Match, searchRows } from './search'
import { isShared, valueKey } from './value-key'
import type { View } from './view'

export interface ListRequest {
  readonly filter?: unknown
  /** The filter as a client sent it, before any hook. */
  readonly sent?: unknown
  readonly sortBy?: unknown
  /** Without one, the page is the whole list. */
  readonly limit?: number
  readonly afterCursor?: unknown
}

export interface RowPage {
  readonly items: object[]
  /** Present only if another row follows. */
  readonly cursor?: ListCursor
}

type Entry = Match & Position

interface Listing {
  readonly view: View
  readonly matches: (row: object) => boolean
  readonly order: Order
  readonly after: Position | undefined
  readonly count: number
  readonly cost: SearchCost
}

/** How many rows a narrow plan may sort in memory before one that has the order is tried. */
const trialBudget = 1000

export function listRows(
  invocation: Invocation,
  readModel: ReadModelDefinition,
  request: ListRequest,
): Promise<RowPage> {
  return charged(invocation, (cost) => list(invocation, readModel, request, cost))
}

async function list(
  invocation: Invocation,
  readModel: ReadModelDefinition,
  request: ListRequest,
  cost: SearchCost,
): Promise<RowPage> {
  const { model, config } = invocation
  const { filter } = request
  const limit = checkedLimit(request.limit)
  const order = readOrder(request.sortBy)
  const after = readCursor(order, request.afterCursor)
  const matches = cost.metered(await compileFilter(filter, { model, name: readModel.name }), filter, request.sent)
  const { view } = await readServing(invocation, readModel)
  // One row more than the page tells whether another page follows.
  const listing = { view, matches, order, after, count: limit + 1, cost }
  const budgetOf = (rows: number): ScanBudget =>
    new ScanBudget(rows, cost, () => overBudget(invocation, view, filter, order))

  const plans = await planSearch(invocation, view, filter, order)
  const [narrowest] = plans
  const ordered = plans.find((plan) => plan.ordered)
  const attempt = (plan: Plan, budget: ScanBudget): Promise<Entry[] | undefined> =>
    firstRows(invocation, listing, plan, budget).catch((error: unknown) => {
      if (!budget.isSpent) throw error
      cost.restart()
      return undefined
    })

  // Only reading shows whether a range is narrow. If it turns out to be wide, a plan that reads in the list's order
  // fills a page sooner.
  let entries: Entry[] | undefined
  if (ordered && ordered !== narrowest && narrowest.kind === 'index' && limit !== Infinity) {
    entries = await attempt(narrowest, budgetOf(Math.min(trialBudget, config.scanBudget)))
    entries ??= await attempt(ordered, budgetOf(config.scanBudget))
  }
  entries ??= await firstRows(invocation, listing, narrowest, budgetOf(config.scanBudget))

  const items = entries.slice(0, limit).map(({ row }) => row)
  const last = entries.length > limit ? entries[limit - 1] : undefined
  return last ? { items, cursor: writeCursor(order, last) } : { items }
}

async function firstRows(invocation: Invocation, listing: Listing, plan: Plan, budget: ScanBudget): Promise<Entry[]> {
  const { view, matches, order, after, count, cost } = listing
  const travel = plan.ordered ? { after, descending: order.descending, expected: count < 1000 ? count : undefined } : {}
  const byValueKey = plan.kind === 'index' && plan.index.sort !== undefined
  const first = new FirstRows(view.readModel, order, count, cost)
  // Rows that share a value key come in no order, so a page that ends among them must see them all.
  let unfinished: string | undefined

  for await (const match of searchRows(invocation, view, { plan, matches, onMiss: budget.spend, ...travel })) {
    const entry = { ...match, ...positionOf(view, order, match.id, match.row) }
    const key = byValueKey ? valueKey(entry.value) : undefined
    if (unfinished !== undefined && key !== unfinished) break

    const isDue = !after || comparePositions(order, entry, after) > 0
    if (!isDue || first.isFull) budget.spend()
    if (isDue) first.offer(entry)
    if (plan.ordered && first.isFull) {
      if (key === undefined || !isShared(key)) break
      unfinished = key
    }
  }
  return first.sorted()
}

/** Keeps the first `count` entries of an order, out of any number that it is offered. */
class FirstRows {
  /** By the row's key, since a row that moves in an index during the search can be offered twice. */
  private entries = new Map<string, Entry>()
  private size = 0
  /** What the request has been charged. Entries past `count` are not, until they have displaced others. */
  private charge = 0

  constructor(
    private readonly readModel: ReadModelDefinition,
    private readonly order: Order,
    private readonly count: number,
    private readonly cost: SearchCost,
  ) {}

  get isFull(): boolean {
    return this.entries.size >= this.count
  }

  offer(entry: Entry): void {
    const isKept = !this.isFull
    this.entries.set(entry.key.sk, entry)
    this.size += entry.size
    if (this.entries.size >= 2 * this.count || this.size > 2 * maxAnswerSize) this.sorted()
    else if (isKept) this.pay()
  }

  sorted(): Entry[] {
    const kept = [...this.entries.values()].sort((a, b) => comparePositions(this.order, a, b)).slice(0, this.count)
    this.entries = new Map(kept.map((entry) => [entry.key.sk, entry]))
    this.size = kept.reduce((size, entry) => size + entry.size, 0)
    if (this.size > maxAnswerSize) {
      throw new LimitExceededError(
        `This list of ${this.readModel.name} holds more than ${maxAnswerSize / 2 ** 20} MB. Ask for it in pages, with a lower limit.`,
      )
    }
    this.pay()
    return kept
  }

  private pay(): void {
    this.cost.find(this.size - this.charge)
    this.charge = this.size
  }
}
