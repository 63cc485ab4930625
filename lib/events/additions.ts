import { randomUUID } from 'node:crypto'
import { InvalidEventError } from '../base/errors'
import type { EventDefinition, Model } from '../model/definitions'
import { unreducedMessage } from '../model/events'
import { checkedId } from '../store/keys'
import type { Addition } from './append'
import type { StoredEvent } from './commit'
import { type Stream, streamKey, topicType } from '../store/stream'

/** An event as it will be stored. It shares nothing with the object that it was made from. */
export interface CapturedEvent {
  readonly stream: Stream
  readonly event: StoredEvent
  readonly handlers: readonly string[]
}

export function captureEvent(model: Model, value: unknown): CapturedEvent {
  const definition = definitionOf(model, value)
  const { name, handlers } = definition
  const stream = streamFor(definition, value as object)
  const event = { type: name, schema: model.schemas.latest(name), data: model.codec.encode(value, name) }
  return { stream, event, handlers }
}

/** Groups events by stream, in order. */
export function groupByStream(captured: readonly CapturedEvent[]): Addition[] {
  const additions = new Map<string, { stream: Stream; events: StoredEvent[]; consumers: Map<string, string[]> }>()
  for (const { stream, event, handlers } of captured) {
    const key = streamKey(stream)
    const addition = additions.get(key) ?? { stream, events: [], consumers: new Map<string, string[]>() }
    additions.set(key, addition)

    addition.events.push(event)
    for (const handler of handlers) {
      const types = addition.consumers.get(handler) ?? []
      if (!types.includes(event.type)) addition.consumers.set(handler, [...types, event.type])
    }
  }
  return [...additions.values()]
}

export function toAdditions(model: Model, events: readonly unknown[]): Addition[] {
  return groupByStream(events.map((event) => captureEvent(model, event)))
}

function definitionOf({ classes, events }: Model, event: unknown): EventDefinition {
  const isObject = typeof event === 'object' && event !== null
  const name = isObject ? classes.nameOf(event) : undefined
  const definition = name === undefined ? undefined : events.get(classes.storedName(name))
  if (definition) return definition
  const given = name ?? (isObject ? 'an object of no class in src/' : event === null ? 'null' : `a ${typeof event}`)
  throw new InvalidEventError(
    `register.events was given ${given}. Give it an instance of a class with @Event or @Notification.`,
  )
}

function streamFor(definition: EventDefinition, event: object): Stream {
  const { name } = definition
  if (definition.kind === 'event') {
    if (definition.entity === undefined) throw new InvalidEventError(unreducedMessage(name))
    return {
      type: definition.entity,
      id: checkedId((event as { entityID(): unknown }).entityID(), `${name}.entityID()`),
    }
  }
  const { topic, partitionKey } = definition
  // Notifications without a key need no order, so each gets its own stream. With a shared one, all writers would
  // compete for its next version.
  const id = partitionKey ? checkedId(Reflect.get(event, partitionKey), `${name}.${partitionKey}`) : randomUUID()
  return { type: topicType(topic), id }
}
