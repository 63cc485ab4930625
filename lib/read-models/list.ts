import { LimitExceededError } from '../errors/errors'
import type { ReadModelDefinition } from '../model/definitions'
import type { Invocation } from '../runtime/runtime'
import { checkedLimit, maxAnswerSize } from '../store/paging'
import { readServing } from './catalog'
import { type ListCursor, readCursor, writeCursor } from './cursor'
import { comparePositions, type Order, type Position, positionOf, readOrder } from './order'
import { type Match, matchingRows } from './search'

export interface ListRequest {
  readonly filter?: unknown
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

export async function listRows(
  invocation: Invocation,
  readModel: ReadModelDefinition,
  request: ListRequest,
): Promise<RowPage> {
  const { filter } = request
  const limit = checkedLimit(request.limit)
  const order = readOrder(request.sortBy)
  const after = readCursor(order, request.afterCursor)
  const { view } = await readServing(invocation, readModel)

  // One row more than the page tells whether another page follows.
  const count = limit + 1
  const streams = followsKeys(invocation, readModel, order)
  const range = { after: after?.id, descending: order.descending, expected: count < 1000 ? count : undefined }
  const first = new FirstRows(readModel, order, count)
  for await (const match of matchingRows(invocation, view, filter, streams ? range : {})) {
    const entry = { ...match, ...positionOf(order, match.id, match.row) }
    if (streams || !after || comparePositions(order, entry, after) > 0) first.offer(entry)
    if (streams && first.isFull) break
  }

  const entries = first.sorted()
  const items = entries.slice(0, limit).map(({ row }) => row)
  const last = entries.length > limit ? entries[limit - 1] : undefined
  return last ? { items, cursor: writeCursor(order, last) } : { items }
}

/** Whether the store holds the rows in this order, so that a list can stop once its page is full. */
function followsKeys({ model }: Invocation, { name }: ReadModelDefinition, { path }: Order): boolean {
  if (path.length === 0) return true
  const kind = model.manifest.shapes[name]?.fields.find((field) => field.name === 'id')?.type.kind
  return path.join('.') === 'id' && (kind === 'id' || kind === 'string')
}

/** Keeps the first `count` entries of an order, out of any number that it is offered. */
class FirstRows {
  private entries: Entry[] = []
  private size = 0

  constructor(
    private readonly readModel: ReadModelDefinition,
    private readonly order: Order,
    private readonly count: number,
  ) {}

  get isFull(): boolean {
    return this.entries.length >= this.count
  }

  offer(entry: Entry): void {
    this.entries.push(entry)
    this.size += entry.size
    if (this.entries.length >= 2 * this.count || this.size > 2 * maxAnswerSize) this.sorted()
  }

  sorted(): Entry[] {
    this.entries = this.entries.sort((a, b) => comparePositions(this.order, a, b)).slice(0, this.count)
    this.size = this.entries.reduce((size, entry) => size + entry.size, 0)
    if (this.size > maxAnswerSize) {
      throw new LimitExceededError(
        `This list of ${this.readModel.name} holds more than ${maxAnswerSize / 2 ** 20} MB. Ask for it in pages, with a lower limit.`,
      )
    }
    return this.entries
  }
}
