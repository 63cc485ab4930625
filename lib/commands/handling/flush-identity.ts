import { sha256 } from '../../base/hash'
import type { Addition } from '../../events/append'
import { type Commit, commitIn } from '../../events/commit'
import { streamMark } from '../../events/sources'
import { isTopic, streamKey } from '../../store/stream'
import type { Model } from '../../model/definitions'
import type { Invocation } from '../../runtime/runtime'
import type { Item } from '../../store/store'
import { timeOfUuid } from '../../model/values/uuid'
import type { FlushRecord } from './flush-records'

export function shortHash(value: unknown): string {
  return sha256(JSON.stringify(value), 'base64url', 16)
}

export function typesIn(additions: readonly Addition[]): string {
  return [...new Set(additions.flatMap(({ events }) => events.map(({ type }) => type)))].sort().join(', ')
}

/** Leaves out the notifications that have no partition key, since each run gives those a new stream. */
export function withSteadyStreams({ events }: Model, additions: readonly Addition[]): Addition[] {
  return additions.filter(({ stream, events: [first] }) => {
    const definition = isTopic(stream) ? events.get(first?.type ?? '') : undefined
    return definition?.kind !== 'notification' || Boolean(definition.partitionKey)
  })
}

const uuid = /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}/gi
/** In ISO form, or as epoch milliseconds of this century. */
const time = /\d{4}-\d\d-\d\dT[\d:.]+Z|\b[1-4]\d{12}\b/g
const maxUuids = 200

export function uuidsIn(text: string): Set<string> {
  return new Set(text.match(uuid))
}

export function uuidMark(id: string): string {
  return `${shortHash(id).slice(0, 6)}.`
}

/** Takes the events of each stream. The times and UUIDs that were made from `since` on are this run's own. */
export function describePayloads(
  payloads: readonly (readonly object[])[],
  since: number,
): Pick<FlushRecord, 'payloads' | 'steady'> {
  const unlessFresh = (text: string, made = NaN): string => (made >= since && made <= Date.now() ? '' : text)
  const withoutFresh = (text: string): string =>
    text
      .replace(uuid, (id) => unlessFresh(id, timeOfUuid(id)))
      .replace(time, (at) => unlessFresh(at, Number(at) || Date.parse(at)))
  const texts = payloads.map((events) => JSON.stringify(events))
  const whole = shortHash(texts.map(shortHash).sort())
  const steady = shortHash(texts.map(withoutFresh).map(shortHash).sort())
  return { payloads: whole, steady: steady === whole ? undefined : steady }
}

/** Whether they differ at most in the times and UUIDs that each run has made. */
export function areAlike(a: Partial<FlushRecord>, b: Partial<FlushRecord>): boolean {
  return a.payloads === b.payloads || (a.steady !== undefined && a.steady === b.steady)
}

/** What one flush stores. */
export interface Contents {
  readonly additions: readonly Addition[]
  readonly timers: readonly Item[]
}

export function uuidsOfFlush(model: Model, { additions, timers }: Contents): Set<string> {
  const streams = withSteadyStreams(model, additions).map(({ stream }) => stream.id)
  return uuidsIn(JSON.stringify([streams, additions.map(({ events }) => events), timers.map(({ timer }) => timer)]))
}

export function describeFlush(model: Model, contents: Contents, since: number): FlushRecord {
  const { additions } = contents
  const uuids = uuidsOfFlush(model, contents)
  return {
    types: typesIn(additions),
    streams: withSteadyStreams(model, additions)
      .map(({ stream }) => streamMark(stream))
      .sort(),
    ...describePayloads(
      additions.map(({ events }) => events),
      since,
    ),
    uuids: uuids.size > maxUuids ? undefined : [...uuids].map(uuidMark).join(''),
  }
}

export function haveSameEntities(a: FlushRecord, b: FlushRecord): boolean {
  return a.types === b.types && a.streams?.join() === b.streams?.join()
}

/** The stream's commits that have the same types of event as an addition, and that an earlier run can have stored. */
export async function likeCommits(
  { tables }: Invocation,
  addition: Addition,
  mayHaveStored: (commit: Commit) => boolean,
): Promise<Commit[]> {
  const found: Commit[] = []
  for await (const item of tables.items({ table: 'events', partition: streamKey(addition.stream) })) {
    const commit = commitIn(item)
    if (typesIn([commit]) === typesIn([addition]) && mayHaveStored(commit)) {
      found.push(commit)
    }
  }
  return found
}
