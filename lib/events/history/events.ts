import type { UserEnvelope } from '../../model/auth/user'
import { InvalidParameterError, LimitExceededError, TimeoutError } from '../../base/errors'
import type { Commit } from '../commit'
import { eventAt, eventValue, userOf } from '../envelope'
import { topicType } from '../../store/stream'
import type { Model } from '../../model/definitions'
import type { Invocation } from '../../runtime/runtime'
import { charged, type SearchCost } from '../../runtime/search-cost'
import { checkedId, compareKeys } from '../../store/keys'
import { checkedLimit, maxAnswerSize } from '../../store/paging'
import { parseDate } from '../../model/values/dates'
import type { UUID } from '../../model/values/uuid'
import { commitsBackwards, commitsByTime, type Period } from './commits'

/** Names an entity's class, an event's class, or both. Times are ISO 8601, of any precision from a year down. */
export interface EventSearchParameters {
  entity?: string
  entityID?: UUID
  type?: string
  from?: string
  to?: string
  limit?: number
}

export interface EventSearchResponse {
  type: string
  entity: string
  entityID: UUID
  /** The event's place among its entity's events, from 1. */
  entityVersion: number
  requestID: UUID
  user?: UserEnvelope
  createdAt: string
  /** Set on an event that was deleted or erased, whose `value` is empty. */
  deletedAt?: string
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- an instance of whichever class `type` names
  value: any
}

/** Stored events, the newest first: by version for one entity, and by time across entities. */
export function searchEvents(
  invocation: Invocation,
  parameters: EventSearchParameters,
): Promise<EventSearchResponse[]> {
  return charged(invocation, (cost) => search(invocation, parameters, cost))
}

async function search(
  invocation: Invocation,
  parameters: EventSearchParameters,
  cost: SearchCost,
): Promise<EventSearchResponse[]> {
  const { model, config, clock, deadline } = invocation
  const type = streamTypeOf(model, parameters)
  const id = parameters.entityID == null ? undefined : checkedId(parameters.entityID, 'entityID')
  const wanted = parameters.type == null ? undefined : model.classes.storedName(parameters.type)
  const limit = checkedLimit(parameters.limit)
  const period: Period = { from: instant(parameters.from, 'from'), to: instant(parameters.to, 'to') }
  const expected = limit < 1000 ? limit + 1 : undefined
  const commits =
    id === undefined
      ? commitsByTime(invocation, type, period, expected)
      : commitsBackwards(invocation, { type, id }, expected)

  const found: EventSearchResponse[] = []
  let read = 0
  let size = 0
  for await (const commit of commits) {
    // The index keeps no order within a millisecond, so a full page takes the rest of its last one.
    if (found.length >= limit && (id !== undefined || commit.at !== found.at(-1)?.createdAt)) break
    cost.scan()
    if (++read > config.scanBudget) throw tooMuch(`reads more than ${config.scanBudget} commits`)
    if (clock.now() > deadline) throw new TimeoutError(`The search of ${type}'s events ran out of time.`)
    if (commit.at < (period.from ?? commit.at) || commit.at > (period.to ?? commit.at)) continue

    for (const [offset, event] of [...commit.events.entries()].reverse()) {
      if (event.kind === 'system' || (wanted ?? event.type) !== event.type) continue
      const { length } = JSON.stringify(event.data)
      size += length
      if (size > maxAnswerSize) throw tooMuch(`finds more than ${maxAnswerSize / 2 ** 20} MB`)
      cost.find(length)
      found.push(await toResponse(model, commit, commit.version + offset))
    }
  }
  return (id === undefined ? found.sort(newestFirst) : found).slice(0, limit)
}

/** The type of the streams that hold the events which a search asks for. */
export function streamTypeOf({ entities, events, classes }: Model, { entity, type }: EventSearchParameters): string {
  const event = type == null ? undefined : events.get(classes.storedName(type))
  if (type != null && !event) throw new InvalidParameterError(`The app has no event ${JSON.stringify(type)}.`)
  if (entity != null) {
    if (entities.has(classes.storedName(entity))) return classes.storedName(entity)
    throw new InvalidParameterError(`The app has no entity ${JSON.stringify(entity)}.`)
  }
  const owner = event?.kind === 'notification' ? topicType(event.topic) : event?.entity
  if (owner !== undefined) return owner
  throw new InvalidParameterError(
    event ? `No entity reduces ${type}.` : 'A search of events needs an entity or a type.',
  )
}

function instant(text: string | undefined, name: string): string | undefined {
  if (text == null) return undefined
  // What is left out is the earliest that it could be.
  const date = parseDate(
    /^\d{4}(-\d\d(-\d\dT\d\d)?)?$/.test(text) ? text + '0000-01-01T00:00'.slice(text.length) : text,
  )
  if (date) return date.toISOString()
  throw new InvalidParameterError(`${name} must be an ISO 8601 time, such as 2026, 2026-01-31 or 2026-01-31T09:30:00Z.`)
}

async function toResponse(model: Model, commit: Commit, version: number): Promise<EventSearchResponse> {
  const event = eventAt(commit, version)
  return {
    type: event.type,
    entity: commit.stream.type,
    entityID: commit.stream.id,
    entityVersion: version,
    requestID: commit.requestId,
    user: userOf(commit),
    createdAt: commit.at,
    deletedAt: event.redacted && commit.redactedAt,
    value: await eventValue(model, event),
  }
}

function newestFirst(a: EventSearchResponse, b: EventSearchResponse): number {
  return (
    compareKeys(b.createdAt, a.createdAt) || compareKeys(b.entityID, a.entityID) || b.entityVersion - a.entityVersion
  )
}

function tooMuch(what: string): Error {
  return new LimitExceededError(`This search of events ${what}. Narrow it with from and to, or with limit.`)
}
