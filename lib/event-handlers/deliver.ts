import { randomUUID } from 'node:crypto'
import { TraceActionTypes } from '../model/config/tracing'
import { attempt, type GaveUp } from '../events/consumers/attempts'
import { commitsFrom, type Backlog } from '../events/consumers/backlogs'
import { failureWrites } from '../events/consumers/failures'
import { awaitDeploy, stopAtDeadline } from '../events/consumers/postponement'
import { LimitExceededError } from '../base/errors'
import type { Commit, StoredEvent } from '../events/commit'
import { eventEnvelope, eventValue, userOf } from '../events/envelope'
import { checkNotAhead } from '../events/restore'
import { Sources } from '../events/sources'
import { type InboxRecord, conditionalPut } from '../commands/handling/inbox'
import { runHandler } from '../commands/handling/run'
import type { HandlerDefinition } from '../model/definitions'
import { publisherId } from '../model/events'
import { handles } from '../model/handlers'
import { publisherOf } from './publisher'
import { consultErrorHooks } from '../runtime/error-hooks'
import type { Invocation } from '../runtime/runtime'
import type { Item, Key, Write } from '../store/store'
import { forRequest } from '../runtime/telemetry/request'
import { NewerSchemaError } from '../model/values/stamp'
import {
  checkpointAttributes,
  flushedFor,
  type HandlerCheckpoint,
  handlerCheckpointIn,
  handlerCheckpointKey,
  positionAfter,
} from './checkpoint'

/** How many handlers may follow one another from one command. DynamoDB loops escape Lambda's own detection. */
export const maxCausationDepth = 64

interface Delivery {
  readonly handlerId: string
  readonly commit: Commit
  readonly version: number
  readonly event: StoredEvent
  /** Filled with what the handler reads and writes. */
  readonly sources: Sources
}

/** Gives one handler the events of one stream that are addressed to it, in order, from its checkpoint on. */
export async function deliver(
  invocation: Invocation,
  handlerId: string,
  backlog: Backlog,
  stored: Item | undefined,
): Promise<void> {
  let checkpoint = handlerCheckpointIn(stored)
  if (checkpoint.version > backlog.version) {
    await checkNotAhead(invocation, `The checkpoint of ${handlerId}`, backlog.stream, checkpoint.version)
  }
  if (checkpoint.parked || checkpoint.version >= backlog.version) return

  for await (const commit of commitsFrom(invocation, backlog, checkpoint.commit)) {
    const types = commit.consumers.get(handlerId)
    if (!types) continue
    for (const [offset, event] of commit.events.entries()) {
      const version = commit.version + offset
      if (!types.includes(event.type) || event.redacted) continue
      while (checkpoint.version < version) {
        stopAtDeadline(invocation)
        const from = checkpoint
        const delivery = { handlerId, commit, version, event, sources: new Sources() }
        checkpoint = await forRequest(commit, () => deliverOne(invocation, delivery, from))
        if (checkpoint.parked) return
      }
    }
  }
}

/** Returns the checkpoint afterwards, which another worker may have moved instead. */
async function deliverOne(
  invocation: Invocation,
  delivery: Delivery,
  checkpoint: HandlerCheckpoint,
): Promise<HandlerCheckpoint> {
  const { handlerId, commit, event, version } = delivery
  const handler =
    handlerId === publisherId ? publisherOf(invocation, commit, version) : invocation.model.handlers.get(handlerId)
  const reread = async (): Promise<HandlerCheckpoint> =>
    handlerCheckpointIn(await invocation.tables.get('state', handlerCheckpointKey(handlerId, commit.stream)))

  const known = invocation.model.schemas.latest(event.type)
  let gaveUp: GaveUp
  if (!handler || !handles(handler, event.type) || !invocation.model.events.has(event.type)) {
    awaitDeploy(invocation, commit, `a handler ${handlerId} for ${event.type}`)
    const advice =
      `If it was renamed, give it the option { id: '${handlerId}' } and retry. ` +
      'If it was rolled back, retry once it is deployed again. If it was removed, skip.'
    gaveUp = { attempts: 1, error: new Error(`The app has no handler ${handlerId} for ${event.type}. ${advice}`) }
  } else if (event.schema > known) {
    awaitDeploy(invocation, commit, `version ${event.schema} of ${event.type}`)
    gaveUp = { attempts: 1, error: new NewerSchemaError(event.type, event.schema, known) }
  } else if (commit.depth >= maxCausationDepth) {
    const message = `${maxCausationDepth} event handlers have set each other off from one request. This looks like a cycle.`
    gaveUp = { attempts: 1, error: new LimitExceededError(message) }
  } else {
    const outcome = await attempt(invocation, async (number) => {
      // A failed attempt may have flushed.
      const from = number === 1 ? checkpoint : await reread()
      return from.parked || from.version >= version
        ? from
        : ((await run(invocation, handler, delivery, from)) ?? reread())
    })
    if ('value' in outcome) return outcome.value
    gaveUp = outcome
  }
  await giveUp(invocation, delivery, await reread(), gaveUp)
  return reread()
}

async function run(
  invocation: Invocation,
  handler: HandlerDefinition,
  { commit, version, event, sources }: Delivery,
  checkpoint: HandlerCheckpoint,
): Promise<HandlerCheckpoint | undefined> {
  const { actor, requestId, traceId, depth } = commit
  const done = positionAfter(commit, version)
  const inbox: InboxRecord = {
    key: handlerCheckpointKey(handler.id, commit.stream),
    id: checkpoint.id,
    flushed: flushedFor(checkpoint, version),
    afterFlush: (flushed) => checkpointAttributes(positionAfter(commit, version - 1), { flushed }),
    atEnd: () => checkpointAttributes(done),
  }
  const attempt = await runHandler(invocation, {
    name: handler.name,
    action: TraceActionTypes.HANDLE_EVENT,
    serializable: handler.serializable,
    origin: { actor, requestId, traceId, depth: depth + 1 },
    user: userOf(commit),
    inbox,
    sources,
    timeout: invocation.config.consumerTimeout,
    async handle(register, enter) {
      const value = await eventValue(invocation.model, event)
      return enter(() => handler.handle(value, register))
    },
  })
  return attempt.stored ? { ...done, id: attempt.value.inboxId, flushed: undefined, parked: false } : undefined
}

/** Parks the handler at this event, or passes over the event if the app's error hooks ignore the failure. */
async function giveUp(
  invocation: Invocation,
  delivery: Delivery,
  checkpoint: HandlerCheckpoint,
  { error: thrown, attempts }: GaveUp,
): Promise<void> {
  const { handlerId, commit, version, sources } = delivery
  const flushed = flushedFor(checkpoint, version)
  if (checkpoint.parked || checkpoint.version >= version) return
  const move = (attributes: Omit<Item, keyof Key>): Write =>
    conditionalPut(handlerCheckpointKey(handlerId, commit.stream), checkpoint.id, randomUUID(), attributes)

  const error = await consultHandlerHook(invocation, delivery, thrown)
  if (!error) return void (await invocation.tables.write([move(checkpointAttributes(positionAfter(commit, version)))]))
  const consumer = { kind: 'handler', name: handlerId } as const
  await invocation.tables.write([
    move(checkpointAttributes(positionAfter(commit, version - 1), { flushed, parked: true })),
    ...(await failureWrites(invocation, { error, attempts, consumer, commit, version, sources })),
  ])
}

async function consultHandlerHook(
  invocation: Invocation,
  { handlerId, commit, version, event }: Delivery,
  error: Error,
): Promise<Error | undefined> {
  const { model } = invocation
  const handler = model.handlers.get(handlerId)
  // No hook may drop an event whose handler a rollback has taken away, since the next deploy can bring it back.
  if (handlerId !== publisherId && !(handler && handles(handler, event.type))) return error
  if (!model.events.has(event.type)) {
    const verdict = await consultErrorHooks(invocation, 'onEventError', error, () => [
      eventEnvelope(model, commit, version),
    ])
    return model.errorHooks.onEventError ? verdict : (verdict ?? error)
  }
  // A hook that ignores a handler's errors must not drop an event that the handler has never seen.
  if (!handler || error instanceof NewerSchemaError) return error
  const value = await Promise.resolve(eventValue(model, event)).catch(() => undefined)
  if (!value) return error
  return consultErrorHooks(invocation, 'onDispatchEventHandlerError', error, () => {
    return [eventEnvelope(model, commit, version), { class: model.classes.classOf(handler.name) }, value]
  })
}
