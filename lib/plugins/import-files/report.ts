import type { ReportSize, Source } from './source'

export interface Rejection {
  /** Absent if it is the whole file that is refused. */
  readonly line?: number
  readonly reason: string
  readonly text?: string
}

/** With the mark, a spreadsheet takes the file for UTF-8. */
const header = '\ufeffline,reason,row\r\n'

export async function addToReport(
  source: Source,
  written: ReportSize,
  rejections: readonly Rejection[],
): Promise<ReportSize> {
  if (rejections.length === 0) return written
  const rows = rejections.map(({ line = '', reason, text = '' }) => `${line},${inert(reason)},${inert(text)}\r\n`)
  const part = Buffer.from((written.parts === 0 ? header : '') + rows.join(''))
  await source.addToReport(written, part)
  return { parts: written.parts + 1, bytes: written.bytes + part.length }
}

/**
 * A quoted cell that no spreadsheet runs. One that splits at semicolons or tabs ignores these quotes, and starts a
 * cell after each of those and on each line, so a formula's first character gets an apostrophe there too.
 */
function inert(text: string): string {
  const marked = text.replace(/[=+\-@＝＋－＠](?<=(?:^|[,;\t|\r\n])[\s"]*.)/g, "'$&")
  return `"${marked.replaceAll('"', '""')}"`
}
