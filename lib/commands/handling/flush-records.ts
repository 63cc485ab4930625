import { randomUUID } from 'node:crypto'
import { InvalidEventError } from '../../base/errors'
import type { Invocation } from '../../runtime/runtime'
import { joinKey, keyText } from '../../store/keys'
import { expiryAttribute, type Key } from '../../store/store'

/** What is kept of a flush, for a later run to know it by. It holds hashes, and no key or payload. */
export interface FlushRecord {
  /** The types of its events, sorted. The first release kept nothing else. */
  readonly types: string
  /** The marks of the streams that it wrote to, sorted. */
  readonly streams?: readonly string[]
  readonly payloads?: string
  /** The same without the times and UUIDs that the run made, if they have any. */
  readonly steady?: string
  /** The short hashes of the UUIDs in the flush, joined without a separator. Absent if there are too many. */
  readonly uuids?: string
  /** For a migration: the version that it follows. */
  readonly after?: number
  readonly key?: string
  readonly released?: true
  /** The job that it started. */
  readonly job?: string
  /** On a handler's first flush: the ids that it generated before it awaited anything. */
  readonly ids?: readonly string[]
}

/** Comes first in the list of the latest records, once the older records have moved to separate items, called pages. */
interface Pages {
  readonly name: string
  readonly pages: number
}

/** The latest records are written again with each flush, so they are kept few. */
const pageCharacters = 3000

/** Long enough for any parked handler that someone still means to retry. */
const pagesKeptFor = 400 * 24 * 60 * 60_000

/** The records of one piece of work. A flush costs the same however many came before it. */
export class FlushRecords {
  private drafted: FlushRecord | undefined

  private constructor(
    private readonly invocation: Invocation,
    /** Those that earlier runs stored. */
    readonly earlier: readonly FlushRecord[],
    private latest: FlushRecord[],
    private older: Pages | undefined,
  ) {}

  static async read(invocation: Invocation, text = '[]'): Promise<FlushRecords> {
    const entries = JSON.parse(text) as (string | FlushRecord | Pages)[]
    const older = typeof entries[0] === 'object' && 'pages' in entries[0] ? (entries.shift() as Pages) : undefined
    const latest = entries.map((entry) => (typeof entry === 'string' ? { types: entry } : (entry as FlushRecord)))
    const paged = older ? await readPages(invocation, older) : []
    return new FlushRecords(invocation, [...paged, ...latest], latest, older)
  }

  get isEmpty(): boolean {
    return this.latest.length === 0 && !this.older
  }

  /** The text that the inbox record is to have with one more flush. */
  async draft(record: FlushRecord): Promise<string> {
    if (JSON.stringify(this.latest).length > pageCharacters) await this.turnPage()
    this.drafted = record
    return JSON.stringify([...(this.older ? [this.older] : []), ...this.latest, record])
  }

  /** The last draft has been stored. */
  keep(): void {
    if (this.drafted) this.latest.push(this.drafted)
    this.drafted = undefined
  }

  /**
   * The write needs no condition: these flushes are already stored, so any other run would put the same records on this
   * page.
   */
  private async turnPage(): Promise<void> {
    const { tables, clock } = this.invocation
    const { name, pages } = this.older ?? { name: randomUUID(), pages: 0 }
    const expires = Math.ceil((clock.now() + pagesKeptFor) / 1000)
    const item = { ...pageKey(name, pages), flushed: JSON.stringify(this.latest), [expiryAttribute]: expires }
    await tables.write([{ op: 'put', table: 'state', item }])
    this.older = { name, pages: pages + 1 }
    this.latest = []
  }
}

function pageKey(name: string, number: number): Key {
  return { pk: joinKey('flushes', name), sk: String(number) }
}

async function readPages({ tables }: Invocation, { name, pages }: Pages): Promise<FlushRecord[]> {
  const keys = Array.from({ length: pages }, (_, number) => pageKey(name, number))
  const items = await tables.getMany('state', keys)
  return keys.flatMap((key) => {
    const text = items.get(keyText(key))?.flushed
    if (typeof text === 'string') return JSON.parse(text) as FlushRecord[]
    throw new InvalidEventError(
      'The record of what an earlier run of this handler flushed has expired, so Varve cannot tell which events are new.',
    )
  })
}
