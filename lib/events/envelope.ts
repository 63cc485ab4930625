import type { UserEnvelope } from '../auth/user'
import type { Model } from '../model/definitions'
import type { UUID } from '../values/uuid'
import type { Commit, StoredEvent } from './commit'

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
export function userOf({ actor }: Commit): UserEnvelope | undefined {
  return actor && { claims: {}, ...actor, roles: [...actor.roles] }
}

export function eventEnvelope({ codec }: Model, commit: Commit, version: number): EventEnvelope {
  const { type, schema, data } = eventAt(commit, version)
  return {
    typeName: type,
    entityTypeName: commit.stream.type,
    entityID: commit.stream.id,
    entityVersion: version,
    version: schema,
    value: (codec.decode(data, type) as object | null) ?? {},
    requestID: commit.requestId,
    currentUser: userOf(commit),
    createdAt: commit.at,
  }
}
