import { createHash } from 'node:crypto'
import { actorOf } from '../../commands/dispatch'
import type { Actor } from '../../events/commit'
import { type Stream, topicType } from '../../store/stream'
import { migrationEntity } from '../../model/data-migrations'
import { checkedId } from '../../store/keys'
import { inUtc } from '../transfer/portable'
import { createClasses } from '../../model/values/classes'
import { createCodec, type Json } from '../../model/values/codec'
import { isRecord } from '../../model/values/record'
import type { SourceItem } from './files'

/** What the reader of a source must know of the app. Names are pairs of today's and the stored one. */
export interface Destination {
  readonly entities: readonly (readonly [string, string])[]
  /** Each notification's names, with its topic. */
  readonly notifications: readonly (readonly [string, string])[]
  readonly storedClaims: readonly string[]
}

/** One of Booster's events, placed in the stream that it has here. */
export interface BoosterEvent {
  /** It is derived from where Booster keeps the event, so a table and its export give the same one in every run. */
  readonly id: string
  readonly stream: Stream
  readonly at: string
  readonly requestId: string
  readonly actor?: Actor
  readonly kind: 'event' | 'deleted' | 'touched' | 'migrated'
  readonly type: string
  readonly schema: number
  /** In the codec's JSON, and as yet without classes. */
  readonly value: Json
  /** The entity that Booster migrated to this one, if that was another. */
  readonly from?: Stream
}

const manifest = { name: '', shapes: {}, enums: {} }
const classless = createCodec(manifest, createClasses({ manifest, classes: {}, configurations: [] }))

const internal = /^(?:Booster|Magek)(EntityMigrated|EntityTouched|DataMigrationStarted|DataMigrationFinished)$/

/** Returns a function that reads an item as an event. It gives nothing for a snapshot, and throws for any other item. */
export function eventReader(
  destination: Destination,
): (item: Required<Pick<SourceItem, 'fields'>> & SourceItem) => BoosterEvent | undefined {
  const entities = new Map(destination.entities)
  const notifications = new Map(destination.notifications)
  const topics = new Set(['defaultTopic', ...notifications.values()])

  function streamType(owner: string, type: string): string {
    const isTopic = topics.has(owner) && !entities.has(owner)
    return isTopic || notifications.has(type) ? topicType(owner) : (entities.get(owner) ?? owner)
  }

  return ({ fields, documentId }) => {
    if (fields.kind === 'snapshot') return undefined
    if (fields.kind !== 'event') {
      throw new Error(
        'Its "kind" is neither "event" nor "snapshot". Name the event store: APP-events-store, or events.json.',
      )
    }
    const owner = checkedId(fields.entityTypeName, 'Its entityTypeName')
    const id = checkedId(fields.entityID, 'Its entityID')
    const type = checkedId(fields.typeName, 'Its typeName')
    const { createdAt, version: schema = 1, requestID, value } = fields
    const written = createdAt instanceof Date ? createdAt.toJSON() : createdAt
    const at = inUtc(written)
    if (!at) throw new Error(`Its createdAt must be a time with its zone, but is ${JSON.stringify(createdAt)}.`)
    if (typeof schema !== 'number' || !Number.isInteger(schema) || schema < 1 || schema > 1e9) {
      throw new Error(`Its version must be a whole number from 1, but is ${JSON.stringify(schema)}.`)
    }

    const own = internal.exec(type)?.[1]
    const stream = { type: own?.startsWith('DataMigration') ? migrationEntity : streamType(owner, type), id }
    const event: BoosterEvent = {
      id: createHash('sha256')
        .update(JSON.stringify([owner, id, written, documentId]))
        .digest('hex')
        .slice(0, 32),
      stream,
      at,
      requestId: typeof requestID === 'string' ? requestID : '',
      actor: actorIn(fields.currentUser, destination.storedClaims),
      kind: 'event',
      type,
      schema,
      value: null,
    }
    if (fields.deletedAt) return { ...event, kind: 'deleted', actor: undefined }
    if (own === 'EntityTouched') return { ...event, kind: 'touched' }
    if (own?.startsWith('DataMigration')) return { ...event, type: `Varve${own}`, schema: 1, value: { name: id } }
    if (!isRecord(value)) throw new Error('Its value is not an object.')
    if (!own) return { ...event, value: classless.encode(value, type) }

    // Booster keeps the event with the old entity, and only a snapshot with the new one.
    const { newEntity, newEntityName } = value
    if (!isRecord(newEntity)) throw new Error('Its value has no newEntity.')
    const target = {
      type: entities.get(newEntityName as string) ?? stream.type,
      id: checkedId(newEntity.id ?? id, 'The id of its newEntity'),
    }
    const from = target.type === stream.type && target.id === id ? undefined : stream
    return { ...event, kind: 'migrated', stream: target, from, value: classless.encode(newEntity, target.type) }
  }
}

/** Early versions of Booster gave a user one `role`. */
function actorIn(user: unknown, storedClaims: readonly string[]): Actor | undefined {
  if (!isRecord(user)) return undefined
  const isText = (value: unknown): value is string => typeof value === 'string' && value !== ''
  const { id, username, role, roles = role, claims } = user
  return actorOf(
    {
      id: isText(id) ? id : undefined,
      username: isText(username) ? username : '',
      roles: [roles].flat().filter(isText),
      claims: isRecord(claims) ? claims : {},
    },
    storedClaims,
  )
}
