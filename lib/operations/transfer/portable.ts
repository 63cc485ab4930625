import { InvalidParameterError } from '../../base/errors'
import type { Commit, StoredEvent } from '../../events/commit'
import { checkedId } from '../../store/keys'

/**
 * A commit as it travels between stores. Its consumers stay behind, so that it sets nothing off where it lands.
 * So does its `part`, which the first release would refuse.
 */
export type PortableCommit = Omit<Commit, 'consumers' | 'part'>

export function toPortable({ stream, version, consumers: _, part: __, events, ...rest }: Commit): PortableCommit {
  return { stream, version, ...rest, events }
}

/** `name` is the value's place in the commit, for the error. */
type Check = (value: unknown, name: string) => void

function rule(wanted: string, holds: (value: unknown) => boolean): Check {
  return (value, name) => {
    if (holds(value)) return
    const found = value === undefined ? 'missing' : JSON.stringify(value).slice(0, 60)
    throw new InvalidParameterError(`${name} must be ${wanted}, but is ${found}.`)
  }
}

const isObject = (value: unknown): boolean => typeof value === 'object' && value !== null && !Array.isArray(value)
const anyObject = rule('an object', isObject)
const anyText = rule('a string', (value) => typeof value === 'string')
const label = rule(
  'a string of 1 to 1,024 characters',
  (value) => typeof value === 'string' && value !== '' && value.length <= 1024 && !/\p{Surrogate}/u.test(value),
)
const id: Check = (value, name) => {
  anyText(value, name)
  checkedId(value, name)
}
const time = rule('a time with its zone, such as 2026-01-31T12:00:00.000Z', (value) => inUtc(value) !== undefined)
const exactly = (wanted: unknown): Check => rule(JSON.stringify(wanted), (value) => value === wanted)
const whole = (least: number): Check =>
  rule(
    `a whole number from ${least}`,
    (value) => Number.isInteger(value) && least <= Number(value) && Number(value) < 1e12,
  )
const optional =
  (check: Check): Check =>
  (value, name) =>
    value === undefined ? undefined : check(value, name)

/** Times are keys of an index, where only one spelling sorts rightly. */
export function inUtc(value: unknown): string | undefined {
  const pattern = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d(?:\.\d+)?)(Z|[+-]\d\d:?\d\d)$/
  const [, day, clock, zone] = (typeof value === 'string' && pattern.exec(value)) || []
  // `Date` would take 30 February for a day in March.
  if (!day || !new Date(day).toJSON()?.startsWith(day)) return undefined
  return new Date(`${day}T${clock}${zone}`).toJSON() ?? undefined
}

function list(check: Check, least: number): Check {
  const isList = rule(
    least > 0 ? 'a list that is not empty' : 'a list',
    (it) => Array.isArray(it) && it.length >= least,
  )
  return (value, name) => {
    isList(value, name)
    for (const [index, each] of (value as unknown[]).entries()) check(each, `${name}[${index}]`)
  }
}

function object<T>(fields: Record<keyof T, Check>): Check {
  return (value, name) => {
    anyObject(value, name)
    const given = value as Record<string, unknown>
    for (const [field, check] of Object.entries<Check>(fields)) check(given[field], `${name}.${field}`)
    const stray = Object.keys(given).find((field) => !Object.hasOwn(fields, field))
    if (stray !== undefined) {
      throw new InvalidParameterError(`${name} has the unknown field ${JSON.stringify(stray.slice(0, 60))}.`)
    }
  }
}

const checkCommit = object<PortableCommit>({
  stream: object({ type: id, id }),
  version: whole(1),
  epoch: whole(0),
  id: label,
  at: time,
  depth: whole(0),
  requestId: anyText,
  traceId: optional(anyText),
  actor: optional(
    object({ id: optional(anyText), username: anyText, roles: list(anyText, 0), claims: optional(anyObject) }),
  ),
  source: optional(label),
  redactedAt: optional(time),
  continued: optional(exactly(true)),
  events: list(
    object<StoredEvent>({
      type: label,
      schema: whole(1),
      data: rule('a JSON value', (value) => value !== undefined),
      kind: optional(exactly('system')),
      redacted: optional(exactly(true)),
      skipped: optional(exactly(true)),
    }),
    1,
  ),
})

/** Throws unless the value is a commit that every reader of the store can take. */
export function checkedCommit(value: unknown): PortableCommit {
  checkCommit(value, 'commit')
  const commit = value as PortableCommit
  for (const [offset, { kind, type, data }] of commit.events.entries()) {
    if (kind !== 'system' || (type !== 'EventDeleted' && type !== 'EventSkipped')) continue
    const earlier = (it: unknown): boolean => Number.isInteger(it) && Number(it) > 0 && Number(it) < commit.version
    object({ version: rule('an earlier version', earlier) })(data, `commit.events[${offset}].data`)
  }
  return { ...commit, at: inUtc(commit.at) as string, redactedAt: inUtc(commit.redactedAt) }
}
