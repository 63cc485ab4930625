import { InvalidParameterError, NotFoundError } from '../../base/errors'
import { readCommits, readHead, readOpenHead } from '../../events/log'
import { amend, type Amended, amendIn, type Amendment, type PlacedNotice } from '../../events/notify'
import { describeStream, type Head, type Stream } from '../../store/stream'
import { planJob } from '../../jobs/start'
import type { Invocation } from '../../runtime/runtime'
import type { Scope } from '../../runtime/scope'
import type { UUID } from '../../model/values/uuid'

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

type Choice = Pick<EventDeleteParameters, 'createdAt' | 'entityVersion'>

/** An operator and an importer may remove data from a stream whose import is not whole. The app's code may not. */
type ReadHead = typeof readHead

/** From the moment this returns, the entity is gone for every load. Returns the id of the job that removes its data. */
export async function requestErasure(invocation: Invocation, stream: Stream): Promise<string> {
  return jobOf(stream, await amend(invocation, erasure(invocation, stream, readHead)))
}

/** The same for the app's code. */
export async function eraseIn(scope: Scope, stream: Stream): Promise<string> {
  return jobOf(stream, await amendIn(scope, erasure(scope.invocation, stream, readOpenHead)))
}

/** The same for one event. Nothing, if no event that is still there fits. */
export async function requestDeletion(
  invocation: Invocation,
  stream: Stream,
  choice: Choice,
): Promise<string | undefined> {
  return (await amend(invocation, deletion(invocation, stream, choice, readHead)))?.job
}

export async function deleteIn(scope: Scope, stream: Stream, choice: Choice): Promise<string | undefined> {
  return (await amendIn(scope, deletion(scope.invocation, stream, choice, readOpenHead)))?.job
}

function jobOf(stream: Stream, amended: Amended): string {
  if (amended?.job) return amended.job
  throw new NotFoundError(`${describeStream(stream)} has no events, so nothing was erased.`)
}

function erasure(invocation: Invocation, stream: Stream, headOf: ReadHead): Amendment {
  async function place(): Promise<PlacedNotice | undefined> {
    const head = await headOf(invocation, stream)
    if (head.version === 0) return undefined
    const job = removalJob(invocation, `Erase ${describeStream(stream)}`, stream, head)
    return { stream, head, notice: { type: 'EntityErased', data: null }, ...job }
  }
  return { stream, name: 'erase', place }
}

function deletion(invocation: Invocation, stream: Stream, choice: Choice, headOf: ReadHead): Amendment {
  const { createdAt, entityVersion } = choice
  if (createdAt === undefined && entityVersion === undefined) {
    throw new InvalidParameterError('Varve.deleteEvent needs the createdAt or the entityVersion of the event.')
  }
  async function place(): Promise<PlacedNotice | undefined> {
    const only = await findEvent(invocation, stream, choice)
    if (!only) return undefined
    const head = await headOf(invocation, stream)
    const job = removalJob(invocation, `Delete event ${only.version} of ${describeStream(stream)}`, stream, head, only)
    return { stream, head, notice: { type: 'EventDeleted', data: { version: only.version } }, ...job }
  }
  return { stream, name: `delete ${createdAt} ${entityVersion}`, place }
}

async function findEvent(
  invocation: Invocation,
  stream: Stream,
  { createdAt, entityVersion }: Choice,
): Promise<Removal['only']> {
  const found: NonNullable<Removal['only']>[] = []
  for await (const commit of readCommits(invocation, stream, 1)) {
    if (createdAt !== undefined && Date.parse(commit.at) !== Date.parse(createdAt)) continue
    for (const [offset, { kind, redacted }] of commit.events.entries()) {
      const version = commit.version + offset
      if (!kind && !redacted && (entityVersion ?? version) === version) found.push({ version, commit: commit.version })
    }
  }
  if (found.length < 2) return found[0]
  throw new InvalidParameterError(
    `${found.length} events of ${describeStream(stream)} were created at ${createdAt}. Choose one with entityVersion.`,
  )
}

/** The job commits with the notice, so no crash can leave data that is gone from sight but never removed. */
function removalJob(
  invocation: Invocation,
  name: string,
  stream: Stream,
  head: Head,
  only?: Removal['only'],
): Pick<PlacedNotice, 'job' | 'carried'> {
  const input: Removal = { stream, notice: head.version + 1, only }
  const { job, writes } = planJob(invocation, { name, kind: 'erase', input, uncancellable: true })
  return { job, carried: writes }
}
