const isoDate = /^(\d{4})-(\d\d)-(\d\d)(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)?)?$/

/**
 * Reads an ISO 8601 date, with or without a time. Text without an offset is UTC, so that a laptop and
 * Lambda agree. Unlike `new Date`, it does not guess at other formats or roll 30 February into March.
 */
export function parseDate(text: string): Date | undefined {
  const match = isoDate.exec(text)
  if (!match) return undefined
  const [, year, month, day, time, , , offset] = match
  if (new Date(`${year}-${month}-${day}`).getUTCDate() !== Number(day)) return undefined
  const date = new Date(time && !offset ? `${text}Z` : text)
  return Number.isNaN(date.getTime()) ? undefined : date
}
