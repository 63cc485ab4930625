import { InvalidParameterError, NotFoundError } from '../errors/errors'
import type { Notice } from '../events/amendments'
import { readCommits } from '../events/log'
import { appendNoticeAtHead } from '../events/notify'
import { describeStream, type Stream } from '../events/stream'
import { planJob } from '../jobs/start'
import type { Invocation } from '../runtime/runtime'
import { UUID } from '../values/uuid'

/** What an erasure job removes. */
export interface Removal {
  readonly stream: Stream
  /** The version of the notice. Everything before it goes, unless `only` is set. */
  readonly notice: number
  /** One event, and the first version of its commit. */
  readonly only?: { readonly version: number; readonly commit: number }
}

export interface EventDeleteParameters {
  entityTypeName: string
  entityID: UUID
  /** As a search of events gives it. The events of one commit share it. */
  createdAt?: string
  entityVersion?: number
}

/** From the moment this returns, the entity is gone for every load. Returns the id of the job that removes its data. */
export async function requestErasure(invocation: Invocation, stream: Stream): Promise<string> {
  const job = await request(invocation, stream, { type: 'EntityErased', data: null }, `Erase ${describeStream(stream)}`)
  if (job) return job
  throw new NotFoundError(`${describeStream(stream)} has no events, so nothing was erased.`)
}

/** The same for one event. Nothing, if no event that is still there fits. */
export async function requestDeletion(
  invocation: Invocation,
  stream: Stream,
  { createdAt, entityVersion }: EventDeleteParameters,
): Promise<string | undefined> {
  if (createdAt === undefined && entityVersion === undefined) {
    throw new InvalidParameterError('Varve.deleteEvent needs the createdAt or the entityVersion of the event.')
  }
  const found: NonNullable<Removal['only']>[] = []
  for await (const commit of readCommits(invocation, stream, 1)) {
    if (createdAt !== undefined && Date.parse(commit.at) !== Date.parse(createdAt)) continue
    for (const [offset, { kind, redacted }] of commit.events.entries()) {
      const version = commit.version + offset
      if (!kind && !redacted && (entityVersion ?? version) === version) found.push({ version, commit: commit.version })
    }
  }
  const [only, second] = found
  if (second) {
    throw new InvalidParameterError(
      `${found.length} events of ${describeStream(stream)} were created at ${createdAt}. Choose one with entityVersion.`,
    )
  }
  const name = `Delete event ${only?.version} of ${describeStream(stream)}`
  return only && request(invocation, stream, { type: 'EventDeleted', data: { version: only.version } }, name, only)
}

/** The job commits with the notice, so no crash can leave data that is gone from sight but never removed. */
async function request(
  invocation: Invocation,
  stream: Stream,
  notice: Notice,
  name: string,
  only?: Removal['only'],
): Promise<string | undefined> {
  const job = UUID.generate()
  const appended = await appendNoticeAtHead(invocation, stream, notice, (version) => {
    const input: Removal = { stream, notice: version, only }
    return planJob(invocation, { name, kind: 'erase', input, uncancellable: true }, job).writes
  })
  return appended ? job : undefined
}
