import type { Model } from '../../model/definitions'
import { ModelError, type Problem } from '../../model/model-error'
import { CronError, parseCron, type WallTime } from './cron'

export interface Schedule {
  readonly name: string
  /** `cron(...)`, as EventBridge Scheduler takes it. */
  readonly expression: string
  readonly timeZone: string
}

export interface TimetableEntry extends Schedule {
  /** Whether it has a tick at this whole minute, in epoch milliseconds. */
  isDue(instant: number): boolean
}

/** Longer than any clock is put back by. */
const lookBack = 6 * 60 * 60_000

/** When the app's scheduled commands run. One without a cron field never does. Throws all their mistakes at once. */
export function timetable({ schedules }: Model): TimetableEntry[] {
  const problems: Problem[] = []
  const entries: TimetableEntry[] = []
  for (const { name, at, options } of schedules.values()) {
    const { timeZone = 'UTC', ...fields } = options
    try {
      const cron = parseCron(fields)
      const zone = zoneNamed(timeZone)
      if (Object.values(fields).every((value) => value === undefined)) continue
      const isDue = (instant: number): boolean => cron.matches(wallTime(zone, instant)) && !isRepeat(zone, instant)
      entries.push({ name, expression: cron.expression, timeZone, isDue })
    } catch (error) {
      if (!(error instanceof CronError)) throw error
      problems.push({ at, message: `The schedule of ${name} is not valid. ${error.message}` })
    }
  }
  if (problems.length > 0) throw new ModelError(problems)
  return entries
}

function zoneNamed(timeZone: string): Intl.DateTimeFormat {
  const unknown = (fix: string): CronError => new CronError(`Its timeZone is ${JSON.stringify(timeZone)}. ${fix}`)
  const useIana = 'Use an IANA name, such as Europe/Madrid or UTC.'
  // Intl also takes offsets, abbreviations and any case, which are not IANA's names.
  if (!/^(UTC|GMT|[A-Z]\w+(\/[\w+-]+)+)$/.test(timeZone)) throw unknown(useIana)
  let zone: Intl.DateTimeFormat
  try {
    const parts = { year: 'numeric', month: 'numeric', day: 'numeric', hour: 'numeric', minute: 'numeric' } as const
    zone = new Intl.DateTimeFormat('en-US', { ...parts, hourCycle: 'h23', timeZone })
  } catch {
    throw unknown(useIana)
  }
  const known = zone.resolvedOptions().timeZone
  if (known !== timeZone && known.toLowerCase() === timeZone.toLowerCase()) throw unknown(`Write it as ${known}.`)
  return zone
}

function wallTime(zone: Intl.DateTimeFormat, instant: number): WallTime {
  const parts = zone.formatToParts(instant)
  const part = (name: keyof WallTime): number => Number(parts.find(({ type }) => type === name)?.value)
  return { year: part('year'), month: part('month'), day: part('day'), hour: part('hour'), minute: part('minute') }
}

/** Whether the wall clock has shown this time already, before it was put back. */
function isRepeat(zone: Intl.DateTimeFormat, instant: number): boolean {
  const offset = (at: number): number => {
    const { year, month, day, hour, minute } = wallTime(zone, at)
    return Date.UTC(year, month - 1, day, hour, minute) - at
  }
  const earlier = offset(instant - lookBack)
  const putBack = earlier - offset(instant)
  return putBack > 0 && offset(instant - putBack) === earlier
}
