import { randomUUID } from 'node:crypto'
import { ConflictError } from '../base/errors'
import type { Invocation } from '../runtime/runtime'
import type { HandlerRun, Scope } from '../runtime/scope'
import type { Write } from '../store/store'
import { currentRequest } from '../runtime/telemetry/request'
import { again, retry } from '../base/retry'
import { type Notice, noticeEvent, raisesEpoch } from './amendments'
import { type Addition, append, type Read } from './append'
import type { Origin } from './commit'
import { describeStream, type Stream, streamKey } from '../store/stream'

/** A notice that is to go straight after `head`, in one write with `carried`. */
export interface PlacedNotice extends Read {
  readonly notice: Notice
  readonly carried?: readonly Write[]
  /** The job that `carried` starts. */
  readonly job?: string
}

/** A request to append a notice to a stream, at whatever its head is by then. */
export interface Amendment {
  readonly stream: Stream
  /** Describes the request. It is the same in each run of the handler that makes it. */
  readonly name: string
  /** The app's own name for it. Without one, a rerun knows it by `name`, and by how often that was asked before. */
  readonly key?: string
  /** Where `name` does not say it all: the notice that it would have stored after a version, if there was an entity. */
  noticeAfter?(version: number): Promise<Notice | undefined>
  /** Reads the stream as it is now, and gives the notice to append. It gives nothing if no notice is needed. */
  place(): Promise<PlacedNotice | undefined>
}

/** What came of an amendment. Nothing, if there was nothing to do. */
export type Amended = Pick<PlacedNotice, 'job'> | undefined

/** Commits a notice. `false` means that its stream has grown, so that it must be placed again. */
export type CommitNotice = (placed: PlacedNotice) => Promise<boolean>

/** Commits an amendment, again if its stream grows meanwhile. */
export function amend(
  invocation: Invocation,
  amendment: Amendment,
  commit: CommitNotice = (placed) => appendNotice(invocation, placed),
): Promise<Amended> {
  const message = `Other writers kept changing ${describeStream(amendment.stream)}. Nothing was stored: try again.`
  return retry<Amended>(invocation, invocation.config.conflictAttempts, async () => {
    const placed = await amendment.place()
    return !placed || (await commit(placed)) ? placed : again(() => new ConflictError(message))
  })
}

/** The run of a handler that may store more than its register holds. */
export interface WritingRun extends HandlerRun {
  /** Stores a notice now, on the condition that what the handler has read is unchanged. */
  readonly amend: (amendment: Amendment) => Promise<Amended>
  /** The same for events. Absent where no read is to guard them. */
  readonly append?: (additions: readonly Addition[], origin: Origin) => Promise<void>
}

export function isWritingRun(run: HandlerRun | undefined): run is WritingRun {
  return run !== undefined && 'amend' in run
}

/** Commits an amendment for the app's code, as part of the handler's run if there is one. */
export function amendIn({ invocation, run }: Scope, amendment: Amendment): Promise<Amended> {
  return isWritingRun(run) ? run.amend(amendment) : amend(invocation, amendment)
}

/** `false` if the stream has grown, or the condition of a carried write has failed. */
export async function appendNotice(invocation: Invocation, placed: PlacedNotice): Promise<boolean> {
  const { origin, addition, follows } = noticeCommit(placed)
  const reads = new Map([[streamKey(placed.stream), follows]])
  const carry = (): Write[] => [...(placed.carried ?? [])]
  return (await append(invocation, { id: randomUUID(), origin, additions: [addition], reads, carry })).stored
}

export function noticeCommit({ stream, head, notice }: PlacedNotice): {
  origin: Origin
  addition: Addition
  follows: Read
} {
  return {
    origin: { requestId: randomUUID(), ...currentRequest(), depth: 0 },
    addition: { stream, events: [noticeEvent(notice)], consumers: new Map() },
    // A commit takes its epoch from the head that it follows.
    follows: { stream, head: { version: head.version, epoch: head.epoch + Number(raisesEpoch(notice)) } },
  }
}
