/** A time as a clock on the wall shows it. Months count from 1. */
export interface WallTime {
  readonly year: number
  readonly month: number
  readonly day: number
  readonly hour: number
  readonly minute: number
}

export interface Cron {
  /** As EventBridge Scheduler takes it. */
  readonly expression: string
  matches(time: WallTime): boolean
}

export class CronError extends Error {
  override readonly name = 'CronError'
}

interface Field {
  readonly min: number
  readonly max: number
  readonly names?: readonly string[]
  /** Examples of what it takes. */
  readonly such: string
}

const fields = {
  minute: { min: 0, max: 59, such: '30, 0/5 or 0,20-25' },
  hour: { min: 0, max: 23, such: '9, 0/2 or 8-17' },
  day: { min: 1, max: 31, such: '1, 1/2, L (the last) or 15W (the nearest weekday)' },
  month: {
    min: 1,
    max: 12,
    names: 'JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC'.split(' '),
    such: '1/3 or JAN-JUN',
  },
  weekDay: { min: 1, max: 7, names: 'SUN MON TUE WED THU FRI SAT'.split(' '), such: '1 (Sunday), MON-FRI, 6L or 2#1' },
  year: { min: 1970, max: 2199, such: '2030 or 2030/2' },
} satisfies Record<string, Field>

type FieldName = keyof typeof fields
type Day = Pick<WallTime, 'year' | 'month' | 'day'>

/** Scheduler's limit. */
const maxExpressionLength = 256

/** Reads EventBridge's six fields. One that is left out matches everything. */
export function parseCron(given: Readonly<Partial<Record<FieldName, string>>>): Cron {
  for (const [name, value] of Object.entries(given)) {
    if (!Object.hasOwn(fields, name)) {
      throw new CronError(`It has no field "${name}". Use ${Object.keys(fields).join(', ')} and timeZone.`)
    }
    if (value !== undefined && typeof value !== 'string')
      throw new CronError(`Its ${name} is not text. Put it in quotes.`)
  }
  const text = (name: FieldName): string => given[name]?.toUpperCase() ?? '*'
  const isSet = (name: FieldName): boolean => !['*', '?'].includes(text(name))
  if (isSet('day') && isSet('weekDay'))
    throw new CronError('It has both day and weekDay. Keep one, or use two classes.')

  // EventBridge wants exactly one of the two day fields to be a question mark.
  const [day, weekDay] = isSet('weekDay') ? ['?', text('weekDay')] : [isSet('day') ? text('day') : '*', '?']
  const expression = `cron(${[text('minute'), text('hour'), day, text('month'), weekDay, text('year')].join(' ')})`
  if (expression.length > maxExpressionLength) {
    throw new CronError(`It is longer than ${maxExpressionLength} characters. Use ranges and steps.`)
  }

  const values = (name: FieldName): number[] => valuesOf(name, text(name))
  const [minutes, hours, months, years] = [values('minute'), values('hour'), values('month'), values('year')]
  const isDay = day === '?' ? weekDayRule(weekDay) : dayRule(day)
  const hasDay = (year: number, month: number): boolean =>
    Array.from({ length: lastDay({ year, month }) }, (_, index) => ({ year, month, day: index + 1 })).some(isDay)
  if (!years.some((year) => months.some((month) => hasDay(year, month)))) {
    throw new CronError('None of its months has such a day. Change the day or the month.')
  }

  return {
    expression,
    matches: (time) =>
      minutes.includes(time.minute) &&
      hours.includes(time.hour) &&
      months.includes(time.month) &&
      years.includes(time.year) &&
      isDay(time),
  }
}

function dayRule(text: string): (date: Day) => boolean {
  if (text === 'L') return (date) => date.day === lastDay(date)
  if (text === 'LW') return (date) => date.day === nearestWeekday({ ...date, day: lastDay(date) })
  if (text.endsWith('W')) {
    const day = numberOf('day', text.slice(0, -1), text)
    return (date) => day <= lastDay(date) && date.day === nearestWeekday({ ...date, day })
  }
  const days = valuesOf('day', text)
  return (date) => days.includes(date.day)
}

function weekDayRule(text: string): (date: Day) => boolean {
  const [, name, place] = /^(\w+)(L|#[1-5])$/.exec(text) ?? []
  if (name === undefined || place === undefined) {
    const weekDays = valuesOf('weekDay', text === 'L' ? 'SAT' : text)
    return (date) => weekDays.includes(weekDayOf(date))
  }
  const weekDay = numberOf('weekDay', name, text)
  return (date) =>
    weekDayOf(date) === weekDay &&
    (place === 'L' ? date.day + 7 > lastDay(date) : `#${Math.ceil(date.day / 7)}` === place)
}

/** A list of values, ranges and steps. A range such as `22-2` goes round, except in years. */
function valuesOf(name: FieldName, text: string): number[] {
  const { min, max } = fields[name]
  const size = max - min + 1
  return text.split(',').flatMap((part) => {
    const [whole, from, to, every] = /^(?:\*|(\w+)(?:-(\w+))?)(?:\/(\d+))?$/.exec(part) ?? []
    const step = Number(every ?? 1)
    if (whole === undefined || step < 1 || step > max) throw invalid(name, text)
    const first = from === undefined ? min : numberOf(name, from, text)
    const isOpen = from === undefined || every !== undefined
    const last = to === undefined ? (isOpen ? max : first) : numberOf(name, to, text)
    if (name === 'year' && last < first) throw invalid(name, text)
    const length = Math.floor(((last - first + size) % size) / step) + 1
    return Array.from({ length }, (_, index) => min + ((first - min + index * step) % size))
  })
}

function numberOf(name: FieldName, word: string, text: string): number {
  const { min, max, names = [] }: Field = fields[name]
  const value = /^\d+$/.test(word) ? Number(word) : min + names.indexOf(word)
  if (value < min || value > max) throw invalid(name, text)
  return value
}

function invalid(name: FieldName, text: string): CronError {
  const { min, max, such } = fields[name]
  return new CronError(`Its ${name} is ${JSON.stringify(text)}. Use values from ${min} to ${max}, such as ${such}.`)
}

function lastDay({ year, month }: Omit<Day, 'day'>): number {
  return new Date(Date.UTC(year, month, 0)).getUTCDate()
}

/** Sunday is 1. */
function weekDayOf({ year, month, day }: Day): number {
  return new Date(Date.UTC(year, month - 1, day)).getUTCDay() + 1
}

/** Never in another month. */
function nearestWeekday(date: Day): number {
  const { day } = date
  if (weekDayOf(date) === 7) return day === 1 ? 3 : day - 1
  if (weekDayOf(date) === 1) return day === lastDay(date) ? day - 2 : day + 1
  return day
}
