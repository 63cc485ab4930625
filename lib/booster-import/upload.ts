import { toError } from '../errors/errors'
import { batchLimits, packBatch } from './batches'
import { type Destination, eventReader } from './events'
import type { SourceItem } from './files'
import { Sorter } from './sorter'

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
      if (event) sorter.put(documentId ?? event.id, event)
      else if (!fields && documentId) sorter.markDeleted(documentId)
    } catch (cause) {
      throw new Error(`${place}: ${toError(cause).message}`, { cause })
    }
    if (++read % 1000 === 0) upload.onProgress?.(read, 'read')
  }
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
