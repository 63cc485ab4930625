import type { UserEnvelope } from '../model/auth/user'
import type { Model } from '../model/definitions'
import type { UUID } from '../model/values/uuid'
import type { Commit, Origin, StoredEvent } from './commit'

/** A stored event, with what is known about it. */
export interface EventEnvelope {
  typeName: string
  entityTypeName: string
  entityID: UUID
  /** The event's place among its entity's events, from 1. */
  entityVersion: number
  /** The version of the event's class that it was stored under. */
  version: number
  value: object
  requestID: UUID
  currentUser?: UserEnvelope
  createdAt: string
}

export function eventAt(commit: Commit, version: number): StoredEvent {
  return commit.events[version - commit.version] as StoredEvent
}

/** The user whose command led to a commit, as far as it records them. */
export function userOf({ actor }: Origin): UserEnvelope | undefined {
  return actor && { claims: {}, ...actor, roles: [...actor.roles] }
}

/** An event as an instance of today's class. Nothing is left of one that was deleted or erased. */
export function eventValue(
  { schemas }: Model,
  { type, schema, data, redacted }: StoredEvent,
): object | Promise<object> {
  return redacted ? {} : schemas.decode(data, type, schema)
}

/** Its `value` is of the version that was stored, since error hooks must get one even when a migration is what failed. */
export function eventEnvelope({ schemas }: Model, commit: Commit, version: number): EventEnvelope {
  const { type, schema, data, redacted } = eventAt(commit, version)
  return {
    typeName: type,
    entityTypeName: commit.stream.type,
    entityID: commit.stream.id,
    entityVersion: version,
    version: schema,
    value: redacted ? {} : schemas.asStored(data, type, schema),
    requestID: commit.requestId,
    currentUser: userOf(commit),
    createdAt: commit.at,
  }
}
