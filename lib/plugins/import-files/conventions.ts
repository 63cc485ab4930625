import { isoDate, readDate } from './dates'
import { readNumber } from './numbers'
import { dateOrders, decimalMarks, quote, type ReadOptions, Refusal, setting } from './options'

/** How one file writes numbers and dates. What is absent makes no difference to any of its cells. */
export type Conventions = Pick<ReadOptions, 'decimal' | 'dateOrder' | 'firstYear'>

type Question = 'decimal' | 'dateOrder'

interface Sighting {
  readonly line: number
  readonly text: string
}

/** For each question: the first cell that fits only one answer, by that answer, and the first that fits several. */
export type Evidence = Record<Question, { settled: Record<string, Sighting>; open?: Sighting }>

const wording = {
  decimal: {
    doubt: 'whose mark may stand before decimals or between thousands',
    conflict: 'decimal marks',
    option: setting('decimal', 'point or --decimal comma'),
  },
  dateOrder: {
    doubt: 'which can be read as more than one date',
    conflict: 'orders of day and month',
    option: setting('dateOrder', 'dmy, mdy or ymd'),
  },
}

export function noEvidence(): Evidence {
  return { decimal: { settled: {} }, dateOrder: { settled: {} } }
}

export function observeNumber(evidence: Evidence, given: Conventions, cell: Sighting): void {
  if (given.decimal || !/[.,]/.test(cell.text)) return
  const fitting = decimalMarks.filter((mark) => readNumber(cell.text, mark) !== undefined)
  if (fitting.length > 1) evidence.decimal.open ??= cell
  else if (fitting[0]) evidence.decimal.settled[fitting[0]] ??= cell
}

export function observeDate(evidence: Evidence, given: Conventions, cell: Sighting): void {
  if (/^\d{4}/.test(cell.text)) return
  const readings = (given.dateOrder ? [given.dateOrder] : dateOrders).flatMap((order) => {
    const date = readDate(cell.text, order)
    return date ? [{ order, date }] : []
  })
  const [first] = readings
  if (!first) return
  if (first.date.year.length === 2 && given.firstYear === undefined) {
    throw new Refusal(
      `Line ${cell.line} has ${quote(cell.text)}, whose year has no century. Give the earliest year that it can ` +
        `mean, as in ${setting('firstYear', '1950')}.`,
    )
  }
  if (given.dateOrder) return
  if (readings.length === 1) evidence.dateOrder.settled[first.order] ??= cell
  else if (readings.some(({ date }) => isoDate(date) !== isoDate(first.date))) evidence.dateOrder.open ??= cell
}

/** One cell that can be read in only one way settles the question for the whole file. */
export function conclude(evidence: Evidence, given: Conventions): Conventions {
  function answer<Name extends Question>(question: Name): Conventions[Name] {
    const { settled, open } = evidence[question]
    const { doubt, conflict, option } = wording[question]
    const [one, other] = Object.values(settled)
    if (one && other) {
      throw new Refusal(
        `Line ${one.line} has ${quote(one.text)} and line ${other.line} has ${quote(other.text)}, which are ` +
          `different ${conflict}. Give ${option}, and rows that do not fit it go to the report.`,
      )
    }
    if (open && !one) throw new Refusal(`Line ${open.line} has ${quote(open.text)}, ${doubt}. Give ${option}.`)
    return given[question] ?? (Object.keys(settled)[0] as Conventions[Name])
  }
  return { decimal: answer('decimal'), dateOrder: answer('dateOrder'), firstYear: given.firstYear }
}
