import { isUtf8 } from 'node:buffer'
import iconv from 'iconv-lite'
import { utf8 } from './encoding'
import { Refusal } from './options'
import type { Source } from './source'

/** More than an event may take. With `maxLines`, it bounds a step's time and memory. */
const blockBytes = 512 * 1024
const maxLines = 5000

/** The start of a line. Lines count from 1. */
export interface Position {
  readonly offset: number
  readonly line: number
}

/** Some whole lines of a file. */
export interface Block {
  readonly start: Position
  /** Without their line ends. */
  readonly lines: readonly string[]
  /** Some bytes are not of the encoding, and have become U+FFFD. */
  readonly damaged: boolean
  readonly isLast: boolean
  /** The position after this many of its lines. */
  after(lines: number): Position
}

export async function readBlock(source: Source, encoding: string, start: Position): Promise<Block> {
  const bytes = await source.read(start.offset, Math.min(blockBytes, source.size - start.offset))
  const ends = lineEnds(bytes, encoding, start.offset + bytes.length === source.size)
  const length = ends.at(-1)
  if (length === undefined) throw new Refusal(`Line ${start.line} is longer than ${blockBytes / 1024} KB.`)
  const whole = bytes.subarray(0, length)
  const text = iconv.decode(whole, encoding)
  // Some DOS programs end a file with Ctrl-Z.
  const lines = (text.endsWith('\x1a') ? text.slice(0, -1) : text).split(/\r\n|\n|\r/, ends.length)
  return {
    start,
    lines,
    damaged: encoding === utf8 ? !isUtf8(whole) : text.includes('\ufffd'),
    isLast: start.offset + length === source.size,
    after: (count) => ({ offset: start.offset + (ends[count - 1] ?? 0), line: start.line + count }),
  }
}

/** Found in the bytes and not in the text, so that the next step can start at an offset. */
function lineEnds(bytes: Buffer, encoding: string, endsFile: boolean): number[] {
  const lineFeed = iconv.encode('\n', encoding)
  const width = lineFeed.length
  const unitAt = (at: number): number | undefined => {
    if (at + width > bytes.length) return undefined
    return width === 1 ? bytes[at] : lineFeed[0] === 0 ? bytes.readUIntBE(at, width) : bytes.readUIntLE(at, width)
  }
  const ends: number[] = []
  for (let at = 0; at < bytes.length && ends.length < maxLines; at += width) {
    const unit = unitAt(at)
    const next = at + width
    // A carriage return at the end of the bytes may have its line feed in the next.
    const isEnd = next >= bytes.length ? endsFile || unit === 10 : unit === 10 || (unit === 13 && unitAt(next) !== 10)
    if (isEnd) ends.push(Math.min(next, bytes.length))
  }
  return ends
}
