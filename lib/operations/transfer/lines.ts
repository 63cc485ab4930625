export class LineError extends Error {
  constructor(line: number, problem: string) {
    super(`Line ${line}: ${problem}`)
  }
}

export interface Line {
  readonly number: number
  readonly text: string
}

/** Room for the largest commit with every character escaped. */
const maxLineBytes = 4 * 1024 * 1024

const lineFeed = 0x0a

/** The lines that are not blank. It holds one at a time. */
export async function* readLines(input: AsyncIterable<Buffer>): AsyncGenerator<Line, void> {
  // It drops a byte-order mark, too.
  const decoder = new TextDecoder('utf-8', { fatal: true })
  let number = 1
  let parts: Buffer[] = []
  let bytes = 0

  function* endLine(): Generator<Line> {
    let text: string
    try {
      text = decoder.decode(Buffer.concat(parts)).trim()
    } catch {
      throw new LineError(number, 'It is not UTF-8. Use the file as it was written, and unpack it if it is compressed.')
    }
    if (text !== '') yield { number, text }
    number += 1
    parts = []
    bytes = 0
  }

  for await (const chunk of asUtf8(input)) {
    for (let start = 0; start < chunk.length;) {
      const end = chunk.indexOf(lineFeed, start)
      const part = chunk.subarray(start, end < 0 ? undefined : end)
      parts.push(part)
      bytes += part.length
      if (bytes > maxLineBytes) throw new LineError(number, 'It is longer than 4 MB, which no commit is.')
      if (end < 0) break
      yield* endLine()
      start = end + 1
    }
  }
  yield* endLine()
}

/** Windows PowerShell's `>` writes UTF-16, with a byte-order mark. */
async function* asUtf8(input: AsyncIterable<Buffer>): AsyncGenerator<Buffer, void> {
  let start: Buffer | undefined = Buffer.alloc(0)
  let decoder: InstanceType<typeof TextDecoder> | undefined
  for await (let chunk of input) {
    if (start) {
      chunk = start = Buffer.concat([start, chunk])
      if (start.length < 2) continue
      const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[start.toString('hex', 0, 2)]
      if (encoding) decoder = new TextDecoder(encoding, { fatal: true })
      start = undefined
    }
    yield decoder ? Buffer.from(decoder.decode(chunk, { stream: true })) : chunk
  }
  if (start) yield start
}
