import type { DateOrder } from './options'

const months = 'january february march april may june july august september october november december'.split(' ')

const weekday = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /
const timeOfDay =
  /(?:t|,? (?:at )?)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:([ap])\.?m\.?)? ?(?:z|utc|gmt)?(?:([+-]\d\d)(?::?(\d\d))?)?$/
const numeric = /^(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?$/
const compact = /^((?:19|20)\d\d)(\d\d)(\d\d)$/
const dayFirst = /^(\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?([a-z]{3,9})\.?,?[-/ ]?(\d\d|\d{4})$/
const monthFirst = /^([a-z]{3,9})\.?[-/ ](\d\d?)(?:st|nd|rd|th)?,?[-/ ](\d\d|\d{4})$/

/** A date as it is written. Its year may have two digits. */
export interface WrittenDate {
  readonly year: string
  readonly month: number
  readonly day: number
  /** As it follows the date in ISO 8601, or empty. */
  readonly time: string
}

/** The date, if the text is one when numbers that could be either are taken in this order. */
export function readDate(text: string, order: DateOrder): WrittenDate | undefined {
  if (text.length > 80) return undefined
  const plain = text.toLowerCase().replace(/\s+/g, ' ').replace(weekday, '')
  const clock = timeOfDay.exec(plain)
  const time = clock ? isoTime(clock) : ''
  const [year = '', month, day] = splitDate(plain.slice(0, clock?.index), order)
  const date = { year, month: Number(month), day: Number(day) }
  const exists = new Date(Date.UTC(Number(year), date.month - 1, date.day)).getUTCMonth() === date.month - 1
  return exists && /^(\d\d){1,2}$/.test(year) && date.day <= 31 && time !== undefined ? { ...date, time } : undefined
}

export function isoDate({ year, month, day, time }: WrittenDate, firstYear = 0): string {
  const full = year.length === 4 ? year : firstYear + ((Number(year) - (firstYear % 100) + 100) % 100)
  return `${full}-${twoDigits(month)}-${twoDigits(day)}${time}`
}

function splitDate(text: string, order: DateOrder): [year?: string, month?: string | number, day?: string] {
  let match
  if ((match = numeric.exec(text))) {
    const [, first = '', , second, third] = match
    if (first.length === 4 || order === 'ymd') return [first, second, third]
    return order === 'dmy' ? [third, second, first] : [third, first, second]
  }
  if ((match = compact.exec(text))) return [match[1], match[2], match[3]]
  if ((match = dayFirst.exec(text))) return [match[3], monthNumber(match[2]), match[1]]
  if ((match = monthFirst.exec(text))) return [match[3], monthNumber(match[1]), match[2]]
  return []
}

function monthNumber(name = ''): number {
  return months.findIndex((month) => month.startsWith(name)) + 1
}

function isoTime([, hours, minutes, seconds = '00', fraction, half, zone, zoneMinutes = '00']: string[]):
  string | undefined {
  if (half && Number(hours) > 12) return undefined
  const hour = half ? (Number(hours) % 12) + (half === 'p' ? 12 : 0) : Number(hours)
  return `T${twoDigits(hour)}:${minutes}:${seconds}${fraction ? `.${fraction}` : ''}${zone ? `${zone}:${zoneMinutes}` : 'Z'}`
}

function twoDigits(number: number): string {
  return String(number).padStart(2, '0')
}
