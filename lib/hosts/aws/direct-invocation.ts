import { InvalidParameterError } from '../../base/errors'
import type { Tick } from '../../commands/schedules/dispatch'

export interface DirectInvocation {
  readonly command: string
  readonly input: object
  readonly version: number | undefined
  readonly token: string | undefined
  readonly idempotencyKey: string | undefined
}

export function fromDirectInvocation(event: unknown): DirectInvocation {
  if (!isObject(event)) throw malformed('The event is not an object')
  const { command, input, version, token, idempotencyKey, ...rest } = event
  if (typeof command !== 'string' || command === '') throw malformed('"command" is not the name of a command')
  // A misspelt "token" would otherwise run the command as nobody.
  const [stray] = Object.keys(rest)
  if (stray !== undefined) throw malformed(`The event has the unknown field ${JSON.stringify(stray.slice(0, 64))}`)
  if (input != null && !isObject(input)) throw malformed('"input" is not an object')
  if (version != null && !Number.isSafeInteger(version)) throw malformed('"version" is not a whole number')
  if (token != null && typeof token !== 'string') throw malformed('"token" is not a string')
  if (idempotencyKey != null && typeof idempotencyKey !== 'string') throw malformed('"idempotencyKey" is not a string')
  return {
    command,
    input: input ?? {},
    version: (version as number | null) ?? undefined,
    token: token ?? undefined,
    idempotencyKey: idempotencyKey ?? undefined,
  }
}

/** The tick in an event from EventBridge Scheduler, or nothing for any other event. */
export function fromScheduler(event: unknown): Tick | undefined {
  if (!isObject(event) || !('schedule' in event) || 'command' in event) return undefined
  const { schedule, time } = event
  const isInstant = typeof time === 'string' && /^\d{4}-\d\d-\d\dT[\d:.]+(Z|[+-]\d\d:\d\d)$/.test(time)
  if (typeof schedule === 'string' && isInstant && !Number.isNaN(Date.parse(time)))
    return { schedule, time: new Date(time) }
  throw new InvalidParameterError('The tick is malformed. Send { "schedule": "Name", "time": "2030-01-31T09:00:00Z" }.')
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

function malformed(cause: string): InvalidParameterError {
  return new InvalidParameterError(`${cause}. Send { "command": "Name", "input": { ... } }, with a "token" if needed.`)
}
