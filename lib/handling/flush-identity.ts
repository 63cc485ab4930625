import { createHash } from 'node:crypto'
import type { Addition } from '../events/append'
import { type Commit, commitIn } from '../events/commit'
import { streamMark } from '../events/sources'
import { isTopic, streamKey } from '../events/stream'
import type { Model } from '../model/definitions'
import type { Invocation } from '../runtime/runtime'
import type { FlushRecord } from './flush-records'

export function shortHash(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('base64url').slice(0, 16)
}

export function typesIn(additions: readonly Addition[]): string {
  return [...new Set(additions.flatMap(({ events }) => events.map(({ type }) => type)))].sort().join(', ')
}

/** Leaves out each notification without a partition key, whose stream is another in each run. */
export function withSteadyStreams({ events }: Model, additions: readonly Addition[]): Addition[] {
  return additions.filter(({ stream, events: [first] }) => {
    const definition = isTopic(stream) ? events.get(first?.type ?? '') : undefined
    return definition?.kind !== 'notification' || Boolean(definition.partitionKey)
  })
}

export function describeFlush(model: Model, additions: readonly Addition[]): FlushRecord {
  const steady = withSteadyStreams(model, additions)
  const payloads = additions.map(({ events }) => shortHash(events)).sort()
  return {
    types: typesIn(additions),
    streams: steady.map(({ stream }) => streamMark(stream)).sort(),
    payloads: shortHash(payloads),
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
