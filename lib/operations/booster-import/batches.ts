import { gunzipSync, gzipSync } from 'node:zlib'
import type { Invocation } from '../../runtime/runtime'
import { joinKey } from '../../store/keys'
import { expiryAttribute, type Item, type Write } from '../../store/store'
import type { BoosterEvent } from './events'

// Between the command line and the job, events wait in the state table, in numbered batches.

/** A batch is one step of the job. */
export const batchLimits = { events: 1000, bytes: 1024 * 1024 }

/** An item holds this much of a packed batch. */
const partLength = 350_000
const maxUnpackedBytes = 16 * 1024 * 1024

/** In seconds. It clears away an upload whose job was never started. */
const keptFor = 7 * 24 * 60 * 60

const partitionOf = (job: string, number: number): string => joinKey('booster-import', job, number)

/** Takes each event as JSON. */
export function packBatch(events: readonly string[]): string {
  return gzipSync(`[${events.join(',')}]`).toString('base64')
}

export async function storeBatch(
  { tables, clock }: Invocation,
  job: string,
  number: number,
  packed: string,
): Promise<void> {
  const expiry = { [expiryAttribute]: Math.ceil(clock.now() / 1000) + keptFor }
  const writes = Array.from({ length: Math.ceil(packed.length / partLength) }, (_, index): Write => {
    const part = packed.slice(index * partLength, (index + 1) * partLength)
    const key = { pk: partitionOf(job, number), sk: String(index).padStart(2, '0') }
    return { op: 'put', table: 'state', item: { ...key, part, ...expiry } }
  })
  await tables.write(writes)
}

export async function readBatch(invocation: Invocation, job: string, number: number): Promise<BoosterEvent[]> {
  const packed = (await partsOf(invocation, job, number)).map(({ part }) => part).join('')
  if (packed === '') throw new Error(`Batch ${number} was never sent, or has expired. Run the import again.`)
  const text = gunzipSync(Buffer.from(packed, 'base64'), { maxOutputLength: maxUnpackedBytes }).toString()
  return JSON.parse(text) as BoosterEvent[]
}

export async function deleteBatch(invocation: Invocation, job: string, number: number): Promise<void> {
  const parts = await partsOf(invocation, job, number)
  const writes = parts.map(({ pk, sk }): Write => ({ op: 'delete', table: 'state', key: { pk, sk } }))
  if (writes.length > 0) await invocation.tables.write(writes)
}

async function partsOf({ tables }: Invocation, job: string, number: number): Promise<Item[]> {
  const parts: Item[] = []
  for await (const item of tables.items({ table: 'state', partition: partitionOf(job, number) })) parts.push(item)
  return parts
}
