import { causesOf, NotFoundError, toError } from '../../base/errors'
import { type Commit, commitIn } from '../../events/commit'
import { describeStream, slot, type Stream, topicType } from '../../store/stream'
import { commitsByTime } from '../../events/history/commits'
import { loadPast } from '../../events/history/past'
import type { Model } from '../../model/definitions'
import type { Invocation } from '../../runtime/runtime'
import { compareKeys } from '../../store/keys'
import type { Moment, Paged, ShownEvent } from './answers'

export const pageSize = 100

export function streamTypes({ entities, events }: Model): string[] {
  const topics = [...events.values()].flatMap((event) => (event.kind === 'notification' ? topicType(event.topic) : []))
  return [...[...entities.keys()].sort(), ...new Set(topics.sort())]
}

/** One page of the events of these types of stream, the newest first. */
export async function latestEvents(invocation: Invocation, types: readonly string[]): Promise<ShownEvent[]> {
  let latest: ShownEvent[] = []
  for (const type of types) {
    // Once the page is full, nothing older than its end can enter it.
    const period = { from: latest[pageSize - 1]?.at }
    const found: ShownEvent[] = []
    for await (const commit of commitsByTime(invocation, type, period, pageSize)) {
      if (found.push(...shownEvents(invocation.model, commit)) >= pageSize) break
    }
    latest = [...latest, ...found].sort((a, b) => compareKeys(b.at, a.at) || b.version - a.version).slice(0, pageSize)
  }
  return latest
}

/** One page of a stream's events, the last first, from below the version `after`. */
export async function timelineOf(invocation: Invocation, stream: Stream, after?: number): Promise<Paged<ShownEvent>> {
  const items: ShownEvent[] = []
  for await (const event of eventsBackwards(invocation, stream, after === undefined ? undefined : after - 1)) {
    if (items.push(event) === pageSize) return { items, next: event.version > 1 ? String(event.version) : undefined }
  }
  return { items }
}

export async function momentOf(invocation: Invocation, stream: Stream, version: number): Promise<Moment> {
  const { value: event } = await eventsBackwards(invocation, stream, version).next()
  if (!event || event.version !== version) {
    throw new NotFoundError(`${describeStream(stream)} has no version ${version}.`)
  }
  // A topic has events, and no state.
  if (!invocation.model.entities.has(stream.type)) return { event }

  async function stateAt(version: number): Promise<unknown> {
    const data = await loadPast(invocation, stream, { version })
    return data && invocation.model.codec.parse(data, stream.type)
  }
  try {
    return { event, before: await stateAt(version - 1), after: await stateAt(version) }
  } catch (thrown) {
    return { event, error: explain(toError(thrown)) }
  }
}

/** An error's message, and those of its causes. */
export function explain(error: Error): string {
  return [...new Set([error, ...causesOf(error)].map(({ message }) => message))].join(' ')
}

async function* eventsBackwards(
  { tables, model }: Invocation,
  stream: Stream,
  last = 10 ** 12 - 1,
): AsyncGenerator<ShownEvent, void> {
  const { pk, sk } = slot(stream, last)
  for await (const item of tables.items({
    table: 'events',
    partition: pk,
    to: sk,
    descending: true,
    limit: pageSize,
  })) {
    yield* shownEvents(model, commitIn(item))
      .filter(({ version }) => version <= last)
      .reverse()
  }
}

/** As they were stored, not as migrations would make them. */
function shownEvents(model: Model, { stream, version, at, actor, requestId, events }: Commit): ShownEvent[] {
  return events.map(({ type, data, kind, redacted, skipped }, offset) => {
    const mark = redacted ? 'erased' : skipped ? 'skipped' : kind
    const event = { type, stream, version: version + offset, at, user: actor?.username, requestId, mark } as const
    try {
      return { ...event, data: model.codec.decode(data, undefined) }
    } catch {
      // It holds a class that the app has lost, and its stored form says more than an error would.
      return { ...event, data }
    }
  })
}
