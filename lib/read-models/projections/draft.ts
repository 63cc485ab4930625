import { randomInt } from 'node:crypto'
import { Postponed } from '../../events/consumers/postponement'
import { holdsCheckpoint } from '../checkpoint'
import { entryKeys, entryWrites } from '../index-entries'
import { unlessRetired } from '../retired'
import type { View, ViewItem } from '../view'
import type { Invocation } from '../../runtime/runtime'
import { BoundedCache } from '../../store/cache'
import { keyText } from '../../store/keys'
import { storeLimits } from '../../store/limits'
import type { Attribute, Condition, Key, Write } from '../../store/store'

/** Someone else changed an item of a draft since it was read. */
export class StaleDraft extends Error {}

/** Whether `work` got to its end, rather than finding its draft stale. */
export async function unlessStale(work: () => Promise<void>): Promise<boolean> {
  try {
    await work()
    return true
  } catch (error) {
    if (error instanceof StaleDraft) return false
    throw error
  }
}

/** The view items that a batch has read. They may be stale: every write is conditional on their revisions. */
export class ViewItems {
  private readonly cache = new BoundedCache<{ item: ViewItem | undefined }>(32 * 1024 * 1024)

  constructor(private readonly invocation: Invocation) {}

  async load(keys: readonly Key[]): Promise<void> {
    const missing = keys.filter((key) => !this.cache.get(keyText(key)))
    const found = await this.invocation.tables.getMany('views', missing)
    for (const key of missing) this.keep(key, found.get(keyText(key)) as ViewItem | undefined)
  }

  async get(key: Key): Promise<ViewItem | undefined> {
    const cached = this.cache.get(keyText(key))
    if (cached) return cached.item
    const item = (await this.invocation.tables.get('views', key)) as ViewItem | undefined
    this.keep(key, item)
    return item
  }

  keep(key: Key, item: ViewItem | undefined): void {
    this.cache.set(keyText(key), { item }, 200 + (item?.data?.length ?? 0))
  }

  forget(key: Key): void {
    this.cache.delete(keyText(key))
  }
}

interface Entry {
  readonly key: Key
  readonly read: ViewItem | undefined
  edited?: ViewItem
  purged?: boolean
  bytes: number
  /** What brings the index entries of `read` in line with `edited`. */
  indexWrites?: readonly Write[]
}

/** The most large items that can be added between two looks at `isFull`: a row, a checkpoint and a failure. */
const margin = 3
const maxIndexWriteBytes = storeLimits.partitionKeyBytes + storeLimits.sortKeyBytes

/**
 * Changes to rows and checkpoints, folded in memory and saved as one atomic write. An item that was
 * only read is checked too, since what a projection did not write depends on it as much as what it did.
 */
export class Draft {
  private readonly entries = new Map<string, Entry>()
  /** How many index entries a row has. */
  private readonly indexes: number
  private readonly fence: Write | undefined
  private bytes = 0
  private indexWrites = 0

  constructor(
    private readonly invocation: Invocation,
    readonly items: ViewItems,
    view: View,
  ) {
    this.indexes = view.generation.indexes?.length ?? 0
    this.fence = unlessRetired(invocation, view)
  }

  get isFull(): boolean {
    // The next call may move each entry of its row, and in a sequence, read one row and write another.
    const smallWrites = this.indexWrites + 2 * this.indexes + 1 + Number(this.fence !== undefined)
    return (
      this.entries.size + smallWrites + margin > storeLimits.transactionWrites ||
      this.bytes + smallWrites * maxIndexWriteBytes + margin * storeLimits.itemBytes > storeLimits.transactionBytes
    )
  }

  async read(key: Key): Promise<ViewItem | undefined> {
    const { edited, read } = await this.entry(key)
    return edited ?? read
  }

  /** Like `read`, but the draft does not come to depend on the item. */
  async peek(key: Key): Promise<ViewItem | undefined> {
    return this.entries.has(keyText(key)) ? this.read(key) : this.items.get(key)
  }

  async edit(key: Key, attributes: Readonly<Record<string, Attribute | undefined>>): Promise<void> {
    const entry = await this.entry(key)
    entry.edited = { ...(entry.edited ?? entry.read), ...attributes, ...key, revision: (entry.read?.revision ?? 0) + 1 }
    entry.purged = false
    // An upper bound, which is far cheaper than counting bytes after every event.
    const bytes = 8192 + 3 * (entry.edited.data?.length ?? 0)
    this.bytes += Math.min(bytes, storeLimits.itemBytes) - entry.bytes
    entry.bytes = Math.min(bytes, storeLimits.itemBytes)
  }

  /** Changes a row along with its index entries. Without `data`, it is deleted. */
  async editRow(view: View, key: Key, data: string | undefined): Promise<void> {
    const entry = await this.entry(key)
    if (data === (entry.edited ?? entry.read)?.data) return
    await this.edit(key, { data, schema: view.readModel.schema })
    if (!view.generation.indexes) return

    // A row's entries were made from it as it was stored, so it gets no migration and no default here.
    const { codec } = this.invocation.model
    const keysOf = (text: string | undefined): Key[] =>
      entryKeys(view, key, text === undefined ? undefined : codec.storedFields(text))
    const writes = entryWrites(keysOf(entry.read?.data), keysOf(data))
    this.indexWrites += writes.length - (entry.indexWrites?.length ?? 0)
    entry.indexWrites = writes
  }

  /** Removes what is left of a deleted row. One that holds a checkpoint has an entity's id for its key, and stays. */
  async purge(key: Key): Promise<void> {
    const item = await this.peek(key)
    if (!item || item.data !== undefined || holdsCheckpoint(item)) return
    await this.edit(key, {})
    ;(await this.entry(key)).purged = true
  }

  async save(...others: Write[]): Promise<void> {
    const entries = [...this.entries.values()].map(withFirstRevision)
    this.entries.clear()
    this.bytes = 0
    this.indexWrites = 0
    if (!entries.some(({ edited }) => edited)) return

    for (const { key } of entries) this.items.forget(key)
    const writes = [...entries.map(toWrite), ...entries.flatMap(({ indexWrites = [] }) => indexWrites), ...others]
    if (this.fence) writes.push(this.fence)
    const { rejections } = await this.invocation.tables.write(writes)
    if (rejections.some(({ index }) => writes[index] === this.fence)) {
      throw new Postponed('The rows that this batch began with are being removed.')
    }
    if (rejections.length === 0) {
      for (const { key, edited, read, purged } of entries) this.items.keep(key, purged ? undefined : (edited ?? read))
      return
    }
    // Our own write with a lost answer ends up here too. Its checkpoints then show that the work is done.
    await this.items.load(entries.map(({ key }) => key))
    throw new StaleDraft()
  }

  private async entry(key: Key): Promise<Entry> {
    const entry = this.entries.get(keyText(key)) ?? { key, read: await this.items.get(key), bytes: 0 }
    this.entries.set(keyText(key), entry)
    return entry
  }
}

/** A row can be purged and made again. Were its revisions to repeat, a draft of the earlier row could overwrite it. */
function withFirstRevision(entry: Entry): Entry {
  const { read, edited } = entry
  if (read || !edited || holdsCheckpoint(edited)) return entry
  return { ...entry, edited: { ...edited, revision: randomInt(2 ** 47) } }
}

function toWrite({ key, read, edited, purged }: Entry): Write {
  const unchanged: Condition = read ? { is: 'equal', attribute: 'revision', value: read.revision } : { is: 'absent' }
  if (purged) return { op: 'delete', table: 'views', key, if: unchanged }
  return edited
    ? { op: 'put', table: 'views', item: edited, if: unchanged }
    : { op: 'check', table: 'views', key, if: unchanged }
}
