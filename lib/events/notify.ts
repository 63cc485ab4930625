import { randomUUID } from 'node:crypto'
import { ConflictError } from '../errors/errors'
import type { Invocation } from '../runtime/runtime'
import type { Write } from '../store/store'
import { currentRequest } from '../telemetry/request'
import { Retry } from '../time/retry'
import { type Notice, noticeEvent, raisesEpoch } from './amendments'
import { append } from './append'
import { readHead } from './log'
import { describeStream, type Head, type Stream, streamKey } from './stream'

/** Commits a notice straight after `head`, with other writes. `false` if the stream has grown, or one of those failed. */
export async function appendNotice(
  invocation: Invocation,
  { stream, head }: { readonly stream: Stream; readonly head: Head },
  notice: Notice,
  carried: Write[] = [],
): Promise<boolean> {
  // A commit takes its epoch from the head that it follows.
  const follows = { version: head.version, epoch: head.epoch + Number(raisesEpoch(notice)) }
  const appended = await append(invocation, {
    id: randomUUID(),
    origin: { requestId: randomUUID(), ...currentRequest(), depth: 0 },
    additions: [{ stream, events: [noticeEvent(notice)], consumers: new Map() }],
    reads: new Map([[streamKey(stream), { stream, head: follows }]]),
    carry: () => carried,
  })
  return Array.isArray(appended)
}

/** Commits a notice wherever the stream ends. `carry` gets its version. `false` if the stream has no events. */
export async function appendNoticeAtHead(
  invocation: Invocation,
  stream: Stream,
  notice: Notice,
  carry: (version: number) => Write[] = () => [],
): Promise<boolean> {
  const retry = new Retry(invocation, invocation.config.conflictAttempts)
  do {
    const head = await readHead(invocation, stream)
    if (head.version === 0) return false
    if (await appendNotice(invocation, { stream, head }, notice, carry(head.version + 1))) return true
  } while (await retry.again())
  throw new ConflictError(`Other writers kept changing ${describeStream(stream)}. Nothing was stored: try again.`)
}
