import { sha256 } from '../base/hash'
import type { Commit } from '../events/commit'
import { eventAt } from '../events/envelope'
import { streamKey } from '../store/stream'
import type { HandlerDefinition } from '../model/definitions'
import { publisherId } from '../model/events'
import type { BusEntry } from '../runtime/bus'
import type { Invocation } from '../runtime/runtime'
import { isStoreError } from '../store/store'
import { again, retry } from '../base/retry'
import { toOutput } from '../model/values/output'

const attempts = 6

/** Publishing one event, as an event handler. So it has a checkpoint, keeps the entity's order, and can be parked. */
export function publisherOf(invocation: Invocation, commit: Commit, version: number): HandlerDefinition {
  const handle = (event: object): Promise<void> => publish(invocation, entryFor(invocation, commit, version, event))
  return { id: publisherId, name: 'Publisher', events: 'all', serializable: false, handle }
}

async function publish(invocation: Invocation, entry: BusEntry): Promise<void> {
  const { bus, logger, metrics } = invocation
  if (!bus) return logger.info(`${entry.type} would be published. The local server has no bus.`)
  await retry<void>(invocation, attempts, () =>
    bus.publish(entry).catch((error: unknown) => {
      if (!isStoreError(error)) throw error
      return again(() => error)
    }),
  )
  metrics.record('PublishedEvents')
}

function entryFor({ model, config }: Invocation, commit: Commit, version: number, value: object): BusEntry {
  const { type } = eventAt(commit, version)
  const facts = {
    // The bus gives each delivery an id of its own. This one is the same for every copy of the event.
    id: sha256(`${commit.id}#${streamKey(commit.stream)}#${version}`, 'hex', 32),
    entity: commit.stream.type,
    entityId: commit.stream.id,
    version,
    schema: model.schemas.latest(type),
    requestId: commit.requestId,
  }
  const whole = JSON.stringify({ ...facts, data: toOutput(model, value) })
  const fits = Buffer.byteLength(whole) <= config.maxPublishedBytes
  const detail = fits ? whole : JSON.stringify({ ...facts, dataOmitted: true })
  return { source: `varve.${config.appName}`, type, time: new Date(commit.at), detail }
}
