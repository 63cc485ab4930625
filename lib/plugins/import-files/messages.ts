import { sha256 } from '../../base/hash'
import type { PluginHost } from '../../model/plugin'
import type { JobHandle as Job } from '../../model/task'
import type { ImportInput, ImportResult } from './job'
import { checkReadOptions, type ReadOptions } from './options'

/** What `varve import-file` sends. */
export interface ImportRequest extends Omit<ImportInput, 'id'> {
  /** Of the file's bytes. */
  readonly digest: string
  /** Import it once more, though it has been imported. */
  readonly again?: boolean
}

export interface ImportAnswer {
  readonly job: string
  /** The job is an earlier one that has imported this file. */
  readonly repeated: boolean
}

/** S3's event, as EventBridge delivers it. */
interface ObjectCreated {
  readonly 'detail-type': 'Object Created'
  readonly detail: {
    readonly bucket: { readonly name: string }
    readonly object: { key: string; size: number; etag: string; 'version-id'?: string; sequencer?: string }
  }
}

type Folders = Readonly<Record<string, ReadOptions>>

export const jobKind = 'import'

export async function receive(message: unknown, folders: Folders, host: PluginHost): Promise<ImportAnswer | undefined> {
  const { digest, file, 'detail-type': kind } = (message ?? {}) as Partial<ImportRequest & ObjectCreated>
  if (kind === 'Object Created') return onObjectCreated(message as ObjectCreated, folders, host)
  if (typeof digest === 'string' && file) return onRequest(message as ImportRequest, host)
  throw new Error('import-files takes an "Object Created" event of S3, or a request from `varve import-file`.')
}

async function onObjectCreated(
  { detail }: ObjectCreated,
  folders: Folders,
  host: PluginHost,
): Promise<ImportAnswer | undefined> {
  const { size, etag, 'version-id': version, sequencer } = detail.object
  const bucket = detail.bucket.name
  const given = detail.object.key
  const key = /[%+]/.test(given) ? await (await import('./aws/bucket')).findKey(bucket, given, version) : given
  const [folder] = Object.keys(folders)
    .filter((name) => key.startsWith(`${name}/`))
    .sort((one, other) => other.length - one.length)
  // The console makes a folder as an empty object, and a sync brings .DS_Store along.
  if (folder === undefined || /\/(\.[^/]*)?$/.test(key)) return undefined
  const file = { bucket, key, size, etag, version }
  // The same bytes under the same name are the same import. Each upload has its own job, so it resumes one that failed.
  const id = hash(bucket, key, etag)
  const job = await start(host, { id, file, options: folders[folder] ?? {} }, hash(id, version, sequencer))
  return { job: job.id, repeated: false }
}

/**
 * Finds the file's place in a chain of jobs. Each round is one import with its own cursors, and `again` passes over
 * the rounds that are complete. Within a round, a job that fell short is followed by one that takes up its cursors.
 */
async function onRequest(
  { digest, file, options = {}, again }: ImportRequest,
  host: PluginHost,
): Promise<ImportAnswer> {
  checkReadOptions(options)
  for (let round = 0, previous: string | undefined; ;) {
    const id = hash(digest, round)
    const job = await start(host, { id, file, options }, hash(id, options.event, previous))
    const [root] = await job.tasks()
    if (root?.endedAt === undefined) return { job: job.id, repeated: false }
    const result = root.result as ImportResult | undefined
    previous = job.id
    if (!result || result.refused || result.stored + result.present === 0) continue
    if (!again) return { job: job.id, repeated: true }
    round++
  }
}

function start(host: PluginHost, input: ImportInput, once: string): Promise<Job> {
  const name = 'path' in input.file ? input.file.path : input.file.key
  return host.startJob(jobKind, input, { title: `Import ${name.split(/[/\\]/).at(-1)}`, once })
}

function hash(...parts: unknown[]): string {
  return sha256(JSON.stringify(parts), 'hex', 32)
}
