import { createReadStream, existsSync } from 'node:fs'
import { open, readdir, readFile, stat } from 'node:fs/promises'
import path from 'node:path'
import { pipeline } from 'node:stream'
import { createGunzip } from 'node:zlib'
import { toError } from '../../base/errors'
import { LineError, readLines } from '../transfer/lines'
import { isRecord } from '../../model/values/record'
import { plainItem } from './attributes'

/** An item of a Booster store, or a later state of one. */
export interface SourceItem {
  /** Where it was found, for errors. */
  readonly place: string
  /** NeDB's `_id`. A later item with the same one replaces this. */
  readonly documentId?: string
  /** Absent if the document has been removed. */
  readonly fields?: Readonly<Record<string, unknown>>
}

const summaryName = 'manifest-summary.json'

/** The items of a DynamoDB export or a NeDB file, or of the folder that holds either. */
export async function* readFiles(source: string): AsyncGenerator<SourceItem, void> {
  const isFolder = (await stat(source)).isDirectory()
  const { files, summary = summaryAbove(isFolder ? source : path.dirname(source)) } = isFolder
    ? await listExport(source)
    : { files: [source] }
  let count = 0
  for (const file of files) {
    for await (const item of readItems(file)) {
      count += 1
      yield item
    }
  }
  if (summary) await checkCount(summary, count)
}

/** An entity's events can lie in several files. Importing some alone would leave gaps that no later run can fill. */
function summaryAbove(folder: string): string | undefined {
  const summary = path.join(folder, '..', summaryName)
  return path.basename(path.resolve(folder)) === 'data' && existsSync(summary) ? summary : undefined
}

async function checkCount(summary: string, count: number): Promise<void> {
  const { itemCount } = parseObject((await readFile(summary, 'utf8')).trim(), summary)
  if (typeof itemCount !== 'number' || itemCount === count) return
  const advice =
    count < itemCount
      ? `Name its whole folder, ${path.dirname(summary)}, or download it again.`
      : 'Remove unpacked copies and other files from its folder.'
  throw new Error(`The export's manifest counts ${itemCount} items, but ${count} were read. ${advice}`)
}

async function listExport(folder: string): Promise<{ files: string[]; summary?: string }> {
  const top = await readdir(folder)
  // .booster and .magek keep read models beside the events.
  if (top.includes('events.json')) return { files: [path.join(folder, 'events.json')] }

  const all = (await readdir(folder, { recursive: true })).sort().map((name) => path.join(folder, name))
  const [summary, another] = all.filter((file) => path.basename(file) === summaryName)
  if (another) throw new Error(`The folder holds several exports. Name one, such as ${path.dirname(another)}.`)
  const files = all.filter((file) => /^(?!manifest-|\.).*\.jsonl?(\.gz)?$/.test(path.basename(file)))
  if (files.length === 0) {
    throw new Error('The folder has no .json or .json.gz files. Export the table as DynamoDB JSON, not as Ion.')
  }
  return { files, summary }
}

/** The start of a list, of indented JSON, or of what `aws dynamodb scan` prints. */
const notByLine = /^(\[|\{$|\{\s*"(Items|Count)")/

async function* readItems(file: string): AsyncGenerator<SourceItem, void> {
  try {
    for await (const { number, text } of readLines(await unpacked(file))) {
      try {
        if (notByLine.test(text)) {
          throw new Error('An export or a NeDB file has one item on each line. In place of a scan, name the table.')
        }
        const item = itemIn(parseObject(text, 'It'))
        if (item) yield { place: `${file}, line ${number}`, ...item }
      } catch (error) {
        throw new LineError(number, toError(error).message)
      }
    }
  } catch (cause) {
    const { message, code } = toError(cause) as NodeJS.ErrnoException
    const problem = code?.startsWith('Z_') ? `It is cut short or damaged (${message}). Copy it again.` : message
    throw new Error(`${file} cannot be read. ${problem}`, { cause })
  }
}

async function unpacked(file: string): Promise<AsyncIterable<Buffer>> {
  const stats = await stat(file)
  if (!stats.isFile()) throw new Error('It is not a regular file.')
  if (stats.size === 0 && file.endsWith('.gz')) throw new Error('It is empty, which no gzip file is. Copy it again.')
  const handle = await open(file)
  const { buffer } = await handle.read(Buffer.alloc(2), 0, 2, 0).finally(() => handle.close())
  const stream = createReadStream(file)
  // An error of either stream reaches whoever reads the last.
  return buffer.toString('hex') === '1f8b' ? pipeline(stream, createGunzip(), () => undefined) : stream
}

function parseObject(text: string, subject: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(text, text.includes('$$date') ? nedbDate : undefined)) as Record<string, unknown>
  } catch (cause) {
    throw new Error(`${subject} is not one whole JSON object (${toError(cause).message}).`, { cause })
  }
}

function nedbDate(_: string, value: unknown): unknown {
  if (!isRecord(value) || !Object.hasOwn(value, '$$date')) return value
  // NeDB writes an invalid Date as null.
  return typeof value.$$date === 'number' ? new Date(value.$$date) : value.$$date === null ? {} : value
}

function itemIn(line: Record<string, unknown>): Omit<SourceItem, 'place'> | undefined {
  if (isRecord(line.Item)) return { fields: plainItem(line.Item) }
  if (typeof line._id === 'string') return { documentId: line._id, fields: line.$$deleted === true ? undefined : line }
  if ('$$indexCreated' in line || '$$indexRemoved' in line) return undefined
  if ('Keys' in line) throw new Error('It is from an incremental export. Use a full one: only what is new is added.')
  if ('varve' in line) throw new Error('It is from `varve export`. Import it without --from-booster.')
  throw new Error('It is neither an item of a DynamoDB export, {"Item":…}, nor a NeDB document, {"_id":…}.')
}
