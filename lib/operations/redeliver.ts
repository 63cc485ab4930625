import { randomUUID } from 'node:crypto'
import { type Deferred, deferredPartition } from '../events/consumers/deferral'
import { failureWrites } from '../events/consumers/failures'
import { postponementLimits } from '../events/consumers/postponement'
import { commitIn } from '../events/commit'
import { describeStream, type Stream, streamKey, streamOf } from '../store/stream'
import { createReactor } from '../event-handlers/reactor'
import { conditionalPut } from '../commands/handling/inbox'
import { createProjector } from '../read-models/projections/projector'
import { byGroup } from '../commands/queue/groups'
import type { Invocation } from '../runtime/runtime'
import { keyText } from '../store/keys'
import { type Change, type Item, unmoved, type Write } from '../store/store'
import { inParallel } from '../base/parallel'
import { deliverBatch } from './catch-up'

/** After this many milliseconds the rest is left to the next sweep, so that timers are not kept waiting. */
const roundTime = 20_000
const pageSize = 100
const concurrency = 16

/** Offers the deferred records to their readers again. It never throws, since the rest of the sweep must go on. */
export async function redeliver(invocation: Invocation): Promise<void> {
  const { clock, tables, logger } = invocation
  const end = Math.min(clock.now() + roundTime, invocation.deadline)
  const report = (error: unknown): void => logger.error('Deferred records could not be delivered', error)
  const visit = async (entries: readonly Deferred[]): Promise<void> => {
    for (const entry of entries) if (clock.now() < end) await redeliverOne(invocation, entry).catch(report)
  }

  try {
    const range = { table: 'state', partition: deferredPartition, limit: pageSize } as const
    for (let page = await tables.page(range); ; page = await tables.page({ ...range, after: page.next })) {
      const due = (page.items as Deferred[]).filter(({ until = 0 }) => until <= clock.now())
      // A process may have died of one of them. Run alone, that one is the only one to be blamed.
      const width = due.some(({ starts }) => starts) ? 1 : concurrency
      await inParallel(
        byGroup(due, ({ stream }) => stream),
        width,
        visit,
      )
      if (!page.next || clock.now() >= end) return
    }
  } catch (error) {
    report(error)
  }
}

async function redeliverOne(invocation: Invocation, found: Deferred): Promise<void> {
  const { clock, config, deadline, tables, logger } = invocation
  const { stream, reader, since, starts = 0 } = found
  const keys = (JSON.parse(found.commits) as string[]).map((sk) => ({ pk: stream, sk }))
  const commits = [...(await tables.getMany('events', keys)).values()]
  if (starts >= config.consumerAttempts) {
    return park(invocation, found, commits, 'A process died each time that these events were delivered.')
  }

  // The start is recorded before the delivery, so that code which kills its process does not kill every sweep.
  const entry = await change(invocation, found, { starts: starts + 1, until: deadline })
  if (!entry) return
  const batch = commits.map(asChange)
  const again = await (reader
    ? (reader === 'projector' ? createProjector : createReactor)(invocation).consume(batch, deadline)
    : deliverBatch(invocation, batch))
  if (again.length === 0 && commits.length === keys.length) return void (await tables.write([removal(entry)]))

  const waited = clock.now() - since
  if (waited >= postponementLimits.longest) {
    return park(invocation, entry, commits, 'These events were postponed for a day. The log has the cause.')
  }
  const isOverdue = waited >= postponementLimits.quiet
  if (isOverdue) logger.error(`Events of ${describeStream(streamOf(stream))} keep being postponed`)
  await change(invocation, entry, { starts: 0, until: isOverdue ? clock.now() + postponementLimits.quiet : 0 })
}

async function change(
  { tables }: Invocation,
  entry: Deferred,
  attributes: Pick<Deferred, 'starts' | 'until'>,
): Promise<Deferred | undefined> {
  const changed = { ...entry, ...attributes, id: randomUUID() }
  const write = conditionalPut({ pk: entry.pk, sk: entry.sk }, entry.id, changed.id, changed)
  return (await tables.writeOnce([write])).stored ? changed : undefined
}

function removal({ pk, sk, id }: Deferred): Write {
  return { op: 'delete', table: 'state', key: { pk, sk }, if: unmoved(id) }
}

/** No checkpoint is stopped, so the stream's next record, a catch-up or a retry still brings these events. */
async function park(invocation: Invocation, entry: Deferred, [first]: readonly Item[], cause: string): Promise<void> {
  // A restore may have taken the commits away.
  const commit = first && commitIn(first)
  const failure =
    commit &&
    (await failureWrites(invocation, {
      consumer: { kind: 'delivery', name: commit.stream.type },
      commit,
      version: commit.version,
      attempts: 1,
      error: new Error(`${cause} Fix that, and retry.`),
    }))
  await invocation.tables.write([removal(entry), ...(failure ?? [])])
}

/** A catch-up of one stream. Returns whether every consumer that is not parked has taken all of it. */
export async function redeliverStream(invocation: Invocation, stream: Stream): Promise<boolean> {
  const { tables } = invocation
  const range = { table: 'events', partition: streamKey(stream), limit: pageSize } as const
  for (let page = await tables.page(range); ; page = await tables.page({ ...range, after: page.next })) {
    if ((await deliverBatch(invocation, page.items.map(asChange))).length > 0) return false
    if (!page.next) return true
  }
}

function asChange(item: Item): Change {
  return { id: keyText(item), item }
}
