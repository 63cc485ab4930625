import { toError } from '../../base/errors'
import { format } from '../../events/commit'
import { describeStream, isSameStream } from '../../store/stream'
import type { Cursor } from '../../store/store'
import type { ExportPage } from './export'
import { type Line, LineError, readLines } from './lines'
import { checkedCommit, type PortableCommit } from './portable'

// An export is a header, one line for each commit, and a trailer that counts them. docs/guides/export.md describes it.

export interface Entry {
  readonly line: number
  readonly bytes: number
  readonly source: string
  readonly commit: PortableCommit
}

/** Counts commits, and sees that each stream's come together, from version 1, with no gap. */
export class Tally {
  commits = 0
  events = 0
  private last: PortableCommit | undefined

  add(commit: PortableCommit): void {
    const { last } = this
    const due = last && isSameStream(last.stream, commit.stream) ? last.version + last.events.length : 1
    if (commit.version !== due) {
      throw new Error(`${describeStream(commit.stream)} has version ${commit.version} where ${due} is due.`)
    }
    this.last = commit
    this.commits += 1
    this.events += commit.events.length
  }
}

/** The text of an export, a page at a time. */
export async function* writeExport(
  read: (after?: Cursor) => Promise<ExportPage>,
  tally = new Tally(),
): AsyncGenerator<string, void> {
  const line = (value: object): string => `${JSON.stringify(value)}\n`
  let page = await read()
  yield line({ varve: 'export', format, source: page.source })
  // In a file, the next line shows that a stream goes on. So `continued` stays only where a history is not whole.
  const plain = (commit: PortableCommit, next: PortableCommit | undefined): PortableCommit =>
    next && isSameStream(commit.stream, next.stream) ? { ...commit, continued: undefined } : commit
  for (let held: PortableCommit[] = []; ; page = await read(page.next)) {
    for (const commit of page.commits) tally.add(commit)
    const commits = [...held, ...page.commits].map((commit, index, all) => plain(commit, all[index + 1]))
    held = page.next ? commits.splice(-1) : []
    yield commits.map(line).join('')
    if (!page.next) break
  }
  yield line({ varve: 'end', commits: tally.commits, events: tally.events })
}

/** The commits of an export. It throws at the first line that is wrong, and at the end if the file is not whole. */
export async function* readExport(input: AsyncIterable<Buffer>): AsyncGenerator<Entry, void> {
  const tally = new Tally()
  let source: string | undefined
  let ended = false
  let lastLine = 1

  function take({ number, text }: Line): Entry | undefined {
    if (ended) throw new Error('It comes after the trailer. Import one export at a time.')
    const value = parseObject(text)
    if (source === undefined) source = sourceIn(value)
    else if (value.varve === 'end') {
      checkTrailer(value, tally)
      ended = true
    } else {
      const commit = checkedCommit(value)
      tally.add(commit)
      return { line: number, bytes: Buffer.byteLength(text), source, commit }
    }
    return undefined
  }

  for await (const line of readLines(input)) {
    lastLine = line.number
    let entry: Entry | undefined
    try {
      entry = take(line)
    } catch (error) {
      throw new LineError(line.number, toError(error).message)
    }
    if (entry) yield entry
  }
  if (source === undefined) throw new LineError(1, 'The file is empty.')
  if (!ended)
    throw new LineError(lastLine, 'The file ends here without its trailer, so it was cut short. Export it again.')
}

function parseObject(text: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(text)) as Record<string, unknown>
  } catch (cause) {
    throw new Error(`It is not JSON (${toError(cause).message}). An export has one whole object on each line.`, {
      cause,
    })
  }
}

function sourceIn(header: Record<string, unknown>): string {
  const { varve, format: given, source } = header
  if (varve === 'export' && typeof given === 'number' && given > format) {
    throw new Error(`The export has format ${given}, and this Varve reads ${format}. Upgrade it.`)
  }
  if (varve === 'export' && given === format && typeof source === 'string' && source !== '') return source
  throw new Error('It is not the header that `varve export` writes.')
}

function checkTrailer({ commits, events }: Record<string, unknown>, tally: Tally): void {
  if (commits === tally.commits && events === tally.events) return
  throw new Error(
    `The trailer counts ${JSON.stringify(commits)} commits and ${JSON.stringify(events)} events, ` +
      `but the file has ${tally.commits} and ${tally.events}. Export it again.`,
  )
}
