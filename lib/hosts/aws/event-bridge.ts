import { EventBridgeClient, PutEventsCommand, type PutEventsResultEntry } from '@aws-sdk/client-eventbridge'
import { toError } from '../../base/errors'
import type { Bus, BusEntry } from '../../runtime/bus'
import { withTimeout } from '../../base/timeout'
import { StoreError } from '../../store/store'
import { storeTimeout } from './invocation'

const maxEntries = 10
/** PutEvents takes less than 1 MB in all. */
const maxBytes = 990_000

const passing = /Throttl|LimitExceeded|Internal|ServiceUnavailable|TooManyRequests/

interface Waiting {
  readonly entry: BusEntry
  readonly resolve: () => void
  readonly reject: (error: Error) => void
}

/** Entries that are published in one turn of the event loop share a request, and each learns its own fate. */
export function createEventBridgeBus(busName: string, client = new EventBridgeClient({ maxAttempts: 1 })): Bus {
  let waiting: Waiting[] = []
  let bytes = 0

  function flush(): void {
    if (waiting.length > 0) void send(waiting)
    waiting = []
    bytes = 0
  }

  async function send(batch: readonly Waiting[]): Promise<void> {
    const Entries = batch.map(({ entry: { source, type, time, detail } }) => ({
      EventBusName: busName,
      Source: source,
      DetailType: type,
      Time: time,
      Detail: detail,
    }))
    try {
      const answer = await withTimeout(storeTimeout, (options) =>
        client.send(new PutEventsCommand({ Entries }), options),
      )
      // A 200 can hide failures. Results come in the order of the entries.
      for (const [index, { resolve, reject }] of batch.entries()) {
        const result = answer.Entries?.[index]
        if (result?.EventId && !result.ErrorCode) resolve()
        else reject(entryFailure(result))
      }
    } catch (error) {
      for (const { reject } of batch) reject(requestFailure(toError(error)))
    }
  }

  return {
    publish: (entry) =>
      new Promise((resolve, reject) => {
        const size = Buffer.byteLength(entry.source + entry.type + entry.detail) + 14
        if (waiting.length === maxEntries || bytes + size > maxBytes) flush()
        if (waiting.push({ entry, resolve, reject }) === 1) setImmediate(flush)
        bytes += size
      }),
  }
}

function entryFailure({ ErrorCode, ErrorMessage }: PutEventsResultEntry = {}): Error {
  const message = `EventBridge did not take the event: ${ErrorCode ?? 'no result'}. ${ErrorMessage ?? ''}`
  return ErrorCode === undefined || passing.test(ErrorCode) ? new StoreError('busy', message) : new Error(message)
}

function requestFailure(error: Error & { $metadata?: { httpStatusCode?: number } }): Error {
  const status = error.$metadata?.httpStatusCode
  const mayPass = status === undefined || status >= 500 || status === 429 || passing.test(error.name)
  return mayPass ? new StoreError('lost', `EventBridge did not answer: ${error.message}`, { cause: error }) : error
}
