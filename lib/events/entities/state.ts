import { toError } from '../../base/errors'
import type { Commit } from '../commit'
import type { Invocation } from '../../runtime/runtime'
import { applyEvent, ReducerError } from './reduce'

/** How many events may have to be reduced again to undo one. */
const maxUnsaved = 500

/**
 * An entity during a replay. A reducer may change the entity that it is given, and then skip the event. Copying the
 * entity for each event would cost more than the reducers do. So it is rebuilt only after such a skip, from its last
 * encoded form and the events since.
 */
export class EntityState {
  entity: object | undefined
  private unsaved: { readonly commit: Commit; readonly version: number }[] = []

  constructor(
    private readonly invocation: Invocation,
    private readonly type: string,
    private saved: string | undefined,
  ) {
    this.entity = this.parse()
  }

  /** Takes the entity that an event has made. */
  advance(entity: object, commit: Commit, version: number): void {
    this.entity = entity
    if (this.unsaved.push({ commit, version }) % maxUnsaved === 0) this.trySaving()
  }

  /** Takes back whatever a reducer has done to the entity since the last `advance`. */
  async undo(): Promise<void> {
    this.entity = this.parse()
    for (const { commit, version } of this.unsaved) {
      this.entity = (await applyEvent(this.invocation, commit, version, this.entity)) ?? this.entity
    }
    this.trySaving()
  }

  encode(): string | undefined {
    const last = this.unsaved.at(-1)
    if (!last) return this.saved
    try {
      this.saved = this.invocation.model.codec.stringify(this.entity, this.type)
    } catch (error) {
      throw new ReducerError(last.commit, last.version, toError(error))
    }
    this.unsaved = []
    return this.saved
  }

  private parse(): object | undefined {
    return this.saved === undefined ? undefined : (this.invocation.model.codec.parse(this.saved, this.type) as object)
  }

  private trySaving(): void {
    try {
      this.encode()
    } catch {
      // Between two events an entity may hold what cannot be stored. It matters only if it still does at the end.
    }
  }
}
