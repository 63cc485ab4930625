import { createHash } from 'node:crypto'
import type { EventType, PluginHost } from '../../model/plugin'

export type RowEvent = ReturnType<EventType['create']> & { readonly line: number }

/** Stored cursors depend on this number and on the hash. */
const lanes = 8

/** What one write takes. Its bytes stay below a commit's limit, since all of it may be for one entity. */
const batchLimits = { streams: 99, events: 1000, bytes: 256 * 1024 }

/**
 * Stores each event unless some run of the same import has, and returns how many this call stored.
 *
 * An entity always falls in the same lane, and a lane writes in file order. Its cursor is the line of its last stored
 * row and moves in the same write as the events, so lanes need no agreement with each other or with the job's state.
 */
export async function storeOnce(host: PluginHost, importId: string, events: readonly RowEvent[]): Promise<number> {
  const byLane = Array.from({ length: lanes }, (): RowEvent[] => [])
  for (const event of events)
    byLane[createHash('sha256').update(event.stream).digest().readUInt8() % lanes]?.push(event)
  const running = byLane.map((own, lane) => storeLane(host, `${importId}/${lane}`, own))
  // A step that fails leaves no write under way.
  await Promise.allSettled(running)
  return (await Promise.all(running)).reduce((sum, stored) => sum + stored)
}

async function storeLane(host: PluginHost, name: string, events: readonly RowEvent[]): Promise<number> {
  if (events.length === 0) return 0
  let cursor = await host.cursor(name)
  let { position } = cursor
  let stored = 0
  for (let batch; (batch = batchAfter(position, events)).length > 0;) {
    const { line } = batch.at(-1) as RowEvent
    if (
      await cursor.advance(
        line,
        batch.map(({ event }) => event),
      )
    ) {
      position = line
      stored += batch.length
    } else {
      cursor = await host.cursor(name)
      position = cursor.position
    }
  }
  return stored
}

function batchAfter(position: number, events: readonly RowEvent[]): RowEvent[] {
  const batch: RowEvent[] = []
  const streams = new Set<string>()
  let bytes = 0
  for (const event of events) {
    if (event.line <= position) continue
    bytes += event.bytes
    const isFull = streams.add(event.stream).size > batchLimits.streams || bytes > batchLimits.bytes
    if (batch.length > 0 && (isFull || batch.length === batchLimits.events)) break
    batch.push(event)
  }
  return batch
}
