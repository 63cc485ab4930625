import { CsvError, type Options, parse } from 'csv-parse/sync'

/** `first` and `end` are indexes of lines; `end` is past the record's last. */
export type CsvRecord = { readonly first: number; readonly end: number } & (
  { readonly cells: readonly string[] } | { readonly problem: string }
)

/**
 * Parses lines, and says how many it has used: unless they end the file, a quoted cell may go on past them.
 * A broken quote costs one line, and parsing starts again at the next.
 */
export function parseCsv(
  lines: readonly string[],
  delimiter: string,
  endFile: boolean,
): { records: CsvRecord[]; used: number } {
  const options: Options = { delimiter, record_delimiter: '\n', trim: true, relax_column_count: true }
  const bytes = Buffer.from(`${lines.join('\n')}\n`)
  const records: CsvRecord[] = []
  let used = 0
  const add = (cells: string[]): null => {
    const first = used
    used += cells.reduce((sum, cell) => sum + (cell.includes('\n') ? cell.split('\n').length - 1 : 0), 1)
    if (cells.some((cell) => cell.trim() !== '')) records.push({ first, end: used, cells })
    return null
  }

  for (let offset = 0, line = 0; used < lines.length;) {
    for (; line < used; line++) offset = bytes.indexOf('\n', offset) + 1
    const error = attempt(() => parse(bytes.subarray(offset), { ...options, on_record: add }))
    if (!error) break
    if (error.code === 'CSV_QUOTE_NOT_CLOSED' && !endFile && used > 0) return { records, used }
    // `5" disk` is harmless. Over more than one line, leniency would let a stray quote swallow the rows after it.
    const leniently = (): unknown => parse(lines[used] as string, { ...options, relax_quotes: true, on_record: add })
    if (error.code === 'INVALID_OPENING_QUOTE' && !attempt(leniently)) continue
    const problem = 'A quoted cell is not closed, or has a quote in it that is not doubled.'
    records.push({ first: used, end: ++used, problem })
  }
  return { records, used: lines.length }
}

function attempt(work: () => unknown): CsvError | undefined {
  try {
    work()
    return undefined
  } catch (error) {
    if (error instanceof CsvError) return error
    throw error
  }
}
