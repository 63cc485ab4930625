import { sha256 } from '../base/hash'
import type { Invocation } from '../runtime/runtime'
import { readHead } from './log'
import { type Stream, streamKey } from '../store/stream'

/** Past this many, streams are known by their types alone. */
const maxStreams = 2000

/** Stands for every stream. Only the first release writes it. */
const anyStream = '*'

/** A short hash that stands for a stream. */
export function streamMark(stream: Stream): string {
  return sha256(streamKey(stream), 'base64url', 11)
}

/** No stream has an empty id. */
function typeMark(type: string): string {
  return streamMark({ type, id: '' })
}

/** Whether a stored list of sources may include a stream. */
export function touches(touched: unknown, stream: Stream): boolean {
  const marks = [anyStream, streamMark(stream), typeMark(stream.type)]
  return typeof touched === 'string' && marks.some((mark) => touched.includes(mark))
}

/** The streams that a handler's result or error may quote, so that an erasure can find where either is stored. */
export class Sources {
  /** Each with the epoch at which it was first met, if that is known, by `streamKey`. */
  private readonly streams = new Map<string, { stream: Stream; epoch?: number; mark?: string }>()
  private readonly types = new Set<string>()

  /** Whether some streams are known only by their type. */
  private get isVague(): boolean {
    return this.types.size > 0
  }

  add(stream: Stream, epoch?: number): void {
    const key = streamKey(stream)
    if (this.types.has(stream.type) || this.streams.has(key)) return
    this.streams.set(key, { stream, epoch })
    if (this.streams.size <= maxStreams) return
    for (const each of this.streams.values()) this.types.add(each.stream.type)
    this.streams.clear()
  }

  /** For rows and searches, which may show any stream of a type. */
  addType(type: string): void {
    this.types.add(type)
  }

  areAllAmong(keys: ReadonlySet<string>): boolean {
    return !this.isVague && [...this.streams.keys()].every((key) => keys.has(key))
  }

  /**
   * Whether data may have been taken out of a stream since it was met. Where the stream or its epoch is not known, only
   * `hadErasure` can rule that out: whether any erasure may have come looking for such text meanwhile.
   */
  async mayHaveLostData(invocation: Invocation, { hadErasure }: { hadErasure: boolean }): Promise<boolean> {
    if (hadErasure && this.isVague) return true
    for (const { stream, epoch } of this.streams.values()) {
      if (epoch === undefined && !hadErasure) continue
      if ((await readHead(invocation, stream)).epoch > (epoch ?? 0)) return true
    }
    return false
  }

  /** The list as it is stored, added to an earlier one. */
  toText(earlier = ''): string {
    const streams = [...this.streams.values()].map((source) => (source.mark ??= streamMark(source.stream)))
    const marks = new Set([...earlier.split(' ').filter(Boolean), ...streams, ...[...this.types].map(typeMark)])
    return marks.size > 2 * maxStreams ? anyStream : [...marks].join(' ')
  }
}
