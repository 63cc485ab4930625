import { compareKeys, keyText } from '../../lib/store/keys'
import {
  type Condition,
  type Cursor,
  eventIndexes,
  type Item,
  type Key,
  type Page,
  type Query,
  StoreError,
  type Table,
  type Write,
  type WriteResult,
} from '../../lib/store/store'
import { keyOf, validateWrites } from '../../lib/store/validation'
import type { World } from './world'

interface Cell {
  item?: Item
  /** What a read that is only read-committed may still show, until `landsAt`. */
  previous?: Item
  /** Until then, a transaction holds the item. */
  landsAt: number
  indexedAt: number
}

/** The new commits of one atomic write. */
export interface Logged {
  readonly items: readonly Item[]
  readonly landsAt: number
}

export type Listener = (table: Table, item: Item) => void

/**
 * The tables, with no more isolation than DynamoDB promises. A transaction is decided in one instant
 * and then takes time to land. Meanwhile `get` sees all of it, other reads see any part, and writes conflict.
 */
export class Database {
  /** Every write of new commits, in the order in which they were decided. */
  readonly log: Logged[] = []
  /** They hear of each item that is put into the event or state table, once it has landed. */
  readonly listeners: Listener[] = []

  /** How many scans of the event table have begun since the faults ended. */
  calmScans = 0
  /** How many commits the queries of streams have found. */
  commitsRead = 0

  private readonly tables: Record<Table, Map<string, Map<string, Cell>>> = {
    events: new Map(),
    views: new Map(),
    state: new Map(),
  }

  constructor(private readonly world: World) {}

  /** How many entries of the log every read must show by now. */
  get landed(): number {
    const index = this.log.findIndex(({ landsAt }) => landsAt > this.world.now)
    return index < 0 ? this.log.length : index
  }

  get(table: Table, key: Key): Item | undefined {
    return this.find(table, key)?.item
  }

  getMany(table: Table, keys: readonly Key[]): { items: Item[]; unread: Key[] } {
    const unread =
      keys.length > 1 && this.world.strikes('unread keys') ? keys.slice(this.world.between(1, keys.length - 1)) : []
    const read = keys.slice(0, keys.length - unread.length)
    return { items: read.flatMap((key) => this.visible(this.find(table, key)) ?? []).reverse(), unread }
  }

  query({ table, index, partition, from, to, descending, limit, after }: Query): Page {
    const names = index ? eventIndexes[index] : { partition: 'pk', sort: 'sk' }
    const position = (item: Item | Cursor) => `${item[names.sort]}\0${item.pk}\0${item.sk}`
    const keysOf = (item: Item) =>
      Object.fromEntries(['pk', 'sk', names.partition, names.sort].map((name) => [name, item[name]])) as Item & Cursor
    const order = (a: Item | Cursor, b: Item | Cursor) => (descending ? -1 : 1) * compareKeys(position(a), position(b))
    const inRange = (item: Item | undefined) =>
      item?.[names.partition] === partition &&
      (from === undefined || compareKeys(item[names.sort] as string, from) >= 0) &&
      (to === undefined || compareKeys(item[names.sort] as string, to) <= 0) &&
      (!after || order(item, after) > 0)

    const cells = index ? this.cells(table) : [...(this.tables[table].get(partition)?.values() ?? [])]
    const items = cells
      .filter((cell) => inRange(cell.item ?? cell.previous))
      .flatMap((cell) => (index ? this.indexed(cell) : this.visible(cell)) ?? [])
      .sort(order)
    if (table === 'events' && !index) this.commitsRead += items.length
    return this.page(index ? items.map(keysOf) : items, keysOf, after, limit)
  }

  scan(table: Table, after?: Cursor): Page {
    if (table === 'events' && !after && this.world.calm) this.calmScans += 1
    const order = (a: Item | Cursor, b: Item | Cursor) => compareKeys(keyText(a as Key), keyText(b as Key))
    const items = this.cells(table)
      .flatMap((cell) => this.visible(cell) ?? [])
      .filter((item) => !after || order(item, after) > 0)
    return this.page(items.sort(order), ({ pk, sk }) => ({ pk, sk }), after)
  }

  /** The decided items whose partition keys start with the prefix. No fault gets in the way. */
  contents(table: Table, prefix = ''): Item[] {
    const items: Item[] = []
    for (const [pk, partition] of this.tables[table]) {
      if (pk.startsWith(prefix)) for (const { item } of partition.values()) if (item) items.push(item)
    }
    return items
  }

  /** `takes` is how long the answer has to wait. */
  write(writes: readonly Write[]): WriteResult & { takes: number } {
    const { world } = this
    validateWrites(writes)
    const cells = writes.map((write) => this.cell(write.table, keyOf(write)))
    if (cells.some(({ landsAt }) => landsAt > world.now) || this.world.strikes('conflict')) {
      throw new StoreError('busy', 'Another transaction holds an item.')
    }

    const rejections = writes.flatMap((write, index) =>
      holds(write.if, cells[index].item) ? [] : [{ index, found: cells[index].item }],
    )
    if (rejections.length > 1 && this.world.strikes('unreported rejection')) {
      return { rejections: [world.pick(rejections)], takes: 0 }
    }
    if (rejections.length > 0) return { rejections, takes: 0 }

    const takes = writes.length > 1 ? world.between(1, world.chance(0.2) ? 80 : 8) : 0
    const landsAt = world.now + takes
    const commits: Item[] = []
    const puts: [Table, Item][] = []
    for (const [index, write] of writes.entries()) {
      const cell = Object.assign(cells[index], { previous: cells[index].item, landsAt })
      if (write.op === 'check') continue
      cell.item = write.op === 'put' ? stored(write.item) : undefined
      cell.indexedAt = landsAt + world.between(0, 2000)
      if (!cell.item) continue
      if (write.table !== 'views') puts.push([write.table, cell.item])
      // Redacting or marking a commit keeps its id. Any other put in its slot is a new commit, and the checks must see it.
      if (write.table === 'events' && cell.previous?.id !== cell.item.id) commits.push(cell.item)
    }
    if (commits.length > 0) this.log.push({ items: commits, landsAt })
    if (puts.length > 0) world.after(takes, () => puts.forEach((put) => this.listeners.forEach((hear) => hear(...put))))
    return { rejections, takes }
  }

  private page(items: Item[], cursorOf: (item: Item) => Cursor, after?: Cursor, limit = Infinity): Page {
    if (after && this.world.strikes('empty page')) return { items: [], next: after }
    const most = Math.min(limit, items.length)
    // A page that is cut short has a cursor even if nothing follows.
    const short = most > 0 && this.world.strikes('short page')
    const size = short ? this.world.between(1, most) : most
    return { items: items.slice(0, size), next: short || size === limit ? cursorOf(items[size - 1]) : undefined }
  }

  private visible(cell: Cell | undefined): Item | undefined {
    const landing = cell && cell.landsAt > this.world.now && cell.previous !== cell.item
    return landing && this.world.strikes('half-visible transaction') ? cell.previous : cell?.item
  }

  private indexed(cell: Cell): Item | undefined {
    return cell.indexedAt > this.world.now && this.world.strikes('stale index') ? cell.previous : cell.item
  }

  private cells(table: Table): Cell[] {
    return [...this.tables[table].values()].flatMap((partition) => [...partition.values()])
  }

  private find(table: Table, { pk, sk }: Key): Cell | undefined {
    return this.tables[table].get(pk)?.get(sk)
  }

  private cell(table: Table, { pk, sk }: Key): Cell {
    const partition = this.tables[table].get(pk) ?? new Map<string, Cell>()
    const cell = partition.get(sk) ?? { landsAt: 0, indexedAt: 0 }
    this.tables[table].set(pk, partition.set(sk, cell))
    return cell
  }
}

function holds(condition: Condition | undefined, item: Item | undefined): boolean {
  if (!condition) return true
  if (condition.is === 'absent') return !item
  const value = item?.[condition.attribute]
  return condition.is === 'equal' ? value === condition.value : value === undefined || Number(value) < condition.value
}

function stored(item: Item): Item {
  return Object.freeze(Object.fromEntries(Object.entries(item).filter(([, value]) => value !== undefined))) as Item
}
