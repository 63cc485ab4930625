import { InvalidEventError } from '../../base/errors'
import { readHead } from '../../events/log'
import type { Stream } from '../../store/stream'
import type { Invocation } from '../../runtime/runtime'
import { uuidsIn } from './flush-identity'

/**
 * The ids that a rerun generated for a flush which was then skipped, because an earlier run had stored that flush under
 * other ids. These ids refer to nothing in the store, so the run must neither store nor return one.
 */
export class LostIds {
  /** With the stream that the id would name, if it is a stream's. */
  private readonly suspects = new Map<string, Stream | undefined>()
  /** Those of them that are no UUIDs, and so cannot be picked out of a text. */
  private readonly others = new Set<string>()

  constructor(
    private readonly invocation: Invocation,
    private readonly name: string,
  ) {}

  /** A shorter id could be any word or number in a payload. */
  static looksGenerated(id: string): boolean {
    return id.length >= 16
  }

  suspect(stream: Stream): void {
    if (!LostIds.looksGenerated(stream.id)) return
    this.suspects.set(stream.id, stream)
    if (!uuidsIn(stream.id).has(stream.id)) this.others.add(stream.id)
  }

  addUuid(id: string): void {
    if (!this.suspects.has(id)) this.suspects.set(id, undefined)
  }

  /** Throws if any text in the value holds one of them. */
  async check(value: unknown): Promise<void> {
    if (this.suspects.size === 0) return
    for (const text of textsIn(value, new Set())) {
      for (const id of [...uuidsIn(text), ...[...this.others].filter((id) => text.includes(id))]) {
        if (!this.suspects.has(id)) continue
        const stream = this.suspects.get(id)
        if (!stream || (await readHead(this.invocation, stream)).version === 0) throw this.refusal(stream)
        this.suspects.delete(id)
        this.others.delete(id)
      }
    }
  }

  private refusal(stream: Stream | undefined): Error {
    return new InvalidEventError(
      `An earlier run of ${this.name} flushed its ${stream?.type ?? 'work'} under another id than this run has made, ` +
        'and this run goes on to use the new id, which names nothing. Read the stored id, derive it from the input, ' +
        "or call UUID.generate() before the handler's first await.",
    )
  }
}

function* textsIn(value: unknown, seen: Set<object>): Generator<string> {
  if (typeof value === 'string') yield value
  if (typeof value !== 'object' || value === null || seen.has(value) || ArrayBuffer.isView(value)) return
  seen.add(value)
  const parts = Symbol.iterator in value ? (value as Iterable<unknown>) : Object.entries(value).flat()
  for (const part of parts) yield* textsIn(part, seen)
}
