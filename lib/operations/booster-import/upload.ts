import { isDeepStrictEqual } from 'node:util'
import { toError } from '../../base/errors'
import { batchLimits, packBatch } from './batches'
import { type BoosterEvent, type Destination, eventReader } from './events'
import type { SourceItem } from './files'
import { Sorter } from './sorter'

/** A larger one might not fit in a batch. */
const maxEventBytes = 2 * 1024 * 1024

export interface Uploaded {
  readonly batches: number
  readonly events: number
}

export interface Upload {
  readonly destination: Destination
  send(number: number, batch: string): Promise<unknown>
  onProgress?(done: number, what: 'read' | 'sent'): void
}

/** Reads a source to its end, and only then sends its events, in order. So a bad item stops it before anything is sent. */
export async function uploadEvents(items: AsyncIterable<SourceItem>, upload: Upload): Promise<Uploaded> {
  const sorter = new Sorter()
  try {
    await sortInto(sorter, items, upload)
    let [batches, events] = [0, 0]
    for (const batch of inBatches(sorter.sorted())) {
      await upload.send(batches++, packBatch(batch))
      upload.onProgress?.((events += batch.length), 'sent')
    }
    return { batches, events }
  } finally {
    sorter.close()
  }
}

async function sortInto(sorter: Sorter, items: AsyncIterable<SourceItem>, upload: Upload): Promise<void> {
  const eventIn = eventReader(upload.destination)
  let read = 0
  for await (const { place, documentId, fields } of items) {
    try {
      const event = fields && eventIn({ place, documentId, fields })
      if (event) sortEvent(sorter, event, { place, documentId, fields })
      else if (!fields && documentId) sorter.markDeleted(documentId)
    } catch (cause) {
      throw new Error(`${place}: ${toError(cause).message}`, { cause })
    }
    if (++read % 1000 === 0) upload.onProgress?.(read, 'read')
  }
}

function sortEvent(sorter: Sorter, event: BoosterEvent, { documentId, fields }: SourceItem): void {
  const text = JSON.stringify(event)
  if (Buffer.byteLength(text) > maxEventBytes) {
    throw new Error('Its value takes over 2 MB, and a commit holds 400 KB. Shorten or delete it at the source.')
  }
  if (documentId !== undefined) return sorter.put(documentId, event.at, event)

  const twin = sorter.get(event.id)
  if (twin && !isDeepStrictEqual(JSON.parse(twin), JSON.parse(text))) {
    throw new Error(
      'An earlier item has the same entity and createdAt, but other content. No table holds both: import one export at a time.',
    )
  }
  // Within a millisecond, the table's sort key decides, as it did for Booster.
  sorter.put(event.id, `${event.at} ${String(fields?.createdAt)}`, event)
}

function* inBatches(events: Iterable<string>): Generator<string[], void> {
  let [batch, bytes]: [string[], number] = [[], 0]
  for (const event of events) {
    const size = Buffer.byteLength(event)
    if (batch.length === batchLimits.events || (batch.length > 0 && bytes + size > batchLimits.bytes)) {
      yield batch
      ;[batch, bytes] = [[], 0]
    }
    batch.push(event)
    bytes += size
  }
  if (batch.length > 0) yield batch
}
