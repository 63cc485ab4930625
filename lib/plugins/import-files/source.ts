import { createHash } from 'node:crypto'
import { createReadStream } from 'node:fs'
import { open, stat } from 'node:fs/promises'
import { resolve } from 'node:path'
import { Refusal } from './options'

/** One state of a file on disk. */
export interface LocalFile {
  readonly path: string
  readonly size: number
  readonly modified: number
  /** Where its report goes. */
  readonly report: string
}

/** One version of an object in S3. */
export interface BucketFile {
  readonly bucket: string
  readonly key: string
  readonly size: number
  readonly etag: string
  readonly version?: string
}

/** How much of a report has been written. */
export interface ReportSize {
  readonly parts: number
  readonly bytes: number
}

export interface Source {
  readonly size: number
  /** Refuses if the file is no longer the one that the import began with. */
  read(start: number, length: number): Promise<Buffer>
  /** Adding again after the same `written` replaces what was added, so a step can be repeated. */
  addToReport(written: ReportSize, text: Buffer): Promise<void>
  /** Returns where the report is. */
  finishReport(written: ReportSize): Promise<string>
}

export async function pinFile(path: string, report: string): Promise<{ file: LocalFile; digest: string }> {
  const found = await stat(path).catch((cause: NodeJS.ErrnoException) => {
    throw cause.code === 'ENOENT' ? new Error(`There is no file ${path}.`, { cause }) : cause
  })
  if (!found.isFile()) throw new Error(`${path} is a folder or a pipe. Name a file: an import reads it twice.`)
  const hash = createHash('sha256')
  for await (const chunk of createReadStream(path)) hash.update(chunk as Buffer)
  const file = { path: resolve(path), size: found.size, modified: found.mtimeMs, report: resolve(report) }
  return { file, digest: hash.digest('hex') }
}

export function openLocalFile({ path, size, modified, report }: LocalFile): Source {
  return {
    size,
    async read(start, length) {
      const file = await open(path).catch((cause: NodeJS.ErrnoException) => {
        throw cause.code === 'ENOENT' ? new Refusal(`${path} was removed during the import.`, { cause }) : cause
      })
      try {
        const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, start)
        const now = await file.stat()
        if (now.size !== size || now.mtimeMs !== modified) throw new Refusal(`${path} changed during the import.`)
        return buffer.subarray(0, bytesRead)
      } finally {
        await file.close()
      }
    },
    async addToReport({ bytes }, text) {
      const file = await open(report, bytes === 0 ? 'w' : 'r+')
      try {
        await file.write(text, 0, text.length, bytes)
      } finally {
        await file.close()
      }
    },
    finishReport: () => Promise.resolve(report),
  }
}
