import type { Invocation } from '../runtime/runtime'
import { knownHead, readHead } from './log'
import { describeStream, type Stream } from '../store/stream'

/** Something that was derived from events outlived them, as when only the event table was restored. */
export class AheadOfLogError extends Error {
  override readonly name = 'AheadOfLogError'

  constructor(what: string, stream: Stream, version: number) {
    super(
      `${what} is at version ${version} of ${describeStream(stream)}, which the event table does not have. ` +
        'After a restore, the state table must be no newer than the event table, and the view table must be empty.',
    )
  }
}

/** A checkpoint beyond the head would have the next events taken for duplicates, and dropped. */
export async function checkNotAhead(
  invocation: Invocation,
  what: string,
  stream: Stream,
  version: number,
): Promise<void> {
  if (version <= knownHead(invocation, stream).version) return
  if (version > (await readHead(invocation, stream)).version) throw new AheadOfLogError(what, stream, version)
}
