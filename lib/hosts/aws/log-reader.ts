import { CloudWatchLogsClient, FilterLogEventsCommand } from '@aws-sdk/client-cloudwatch-logs'
import { toError } from '../../base/errors'
import { explain } from './account'

export interface LogEntry {
  readonly id: string
  readonly group: string
  /** Epoch milliseconds. */
  readonly time: number
  readonly message: string
}

export interface LogQuery {
  readonly groups: readonly string[]
  /** Epoch milliseconds. */
  readonly since: number
  /** In CloudWatch's filter syntax. */
  readonly filter?: string
}

/** How far behind the newest entry another may arrive and still be shown by a tail, in milliseconds. */
const lateness = 120_000

/** The entries of all groups, oldest first. It holds one page of each group at a time. */
export async function* readLogs(query: LogQuery, client = new CloudWatchLogsClient()): AsyncGenerator<LogEntry> {
  const heads = await Promise.all(
    query.groups.map(async (group) => {
      const rest = readGroup(client, group, query)
      return { rest, entry: (await rest.next()).value }
    }),
  )
  for (;;) {
    const [oldest] = heads.sort((a, b) => (a.entry?.time ?? Number.MAX_VALUE) - (b.entry?.time ?? Number.MAX_VALUE))
    if (!oldest?.entry) return
    yield oldest.entry
    oldest.entry = (await oldest.rest.next()).value
  }
}

/** Reads again after each pause, for ever. The reads overlap, since entries arrive out of order, but each is given once. */
export async function* tailLogs(
  query: LogQuery,
  pause: () => Promise<unknown>,
  client = new CloudWatchLogsClient(),
): AsyncGenerator<LogEntry> {
  const seen = new Map<string, number>()
  for (let { since } = query; ; await pause()) {
    for await (const entry of readLogs({ ...query, since }, client)) {
      if (seen.has(entry.id)) continue
      seen.set(entry.id, entry.time)
      since = Math.max(since, entry.time - lateness)
      yield entry
    }
    for (const [id, time] of seen) if (time < since) seen.delete(id)
  }
}

async function* readGroup(
  client: CloudWatchLogsClient,
  group: string,
  { since, filter }: LogQuery,
): AsyncGenerator<LogEntry, undefined> {
  // A page can be empty and still have another after it.
  let nextToken: string | undefined
  do {
    const page = await client
      .send(new FilterLogEventsCommand({ logGroupName: group, startTime: since, filterPattern: filter, nextToken }))
      .catch((cause: unknown) => {
        if (toError(cause).name === 'ResourceNotFoundException') return undefined
        return explain(`Reading the log group ${group}`, 'logs:FilterLogEvents')(cause)
      })
    for (const { eventId, logStreamName, timestamp = 0, message = '' } of page?.events ?? []) {
      yield {
        id: JSON.stringify([group, logStreamName, eventId ?? [timestamp, message]]),
        group,
        time: timestamp,
        message,
      }
    }
    nextToken = page?.nextToken
  } while (nextToken)
}
