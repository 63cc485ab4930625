import { type Commit, headAfter } from '../events/commit'
import type { Stream } from '../store/stream'
import { joinKey } from '../store/keys'
import type { Item, Key } from '../store/store'

/** How far one event handler has come in one stream. */
export interface HandlerPosition {
  /** Every event up to this one is done. */
  readonly version: number
  /** The first version of the commit that holds the next event. */
  readonly commit: number
}

export interface HandlerCheckpoint extends HandlerPosition {
  /** Of the write that put it there. Absent before the first. */
  readonly id: string | undefined
  /** The record of the flushes that are stored already for the event after `version`. */
  readonly flushed: string | undefined
  readonly parked: boolean
}

export function handlerCheckpointKey(handler: string, { type, id }: Stream): Key {
  return { pk: joinKey('handler', handler, type, id), sk: 'checkpoint' }
}

export function handlerCheckpointIn(item: Item | undefined): HandlerCheckpoint {
  return {
    id: item?.id as string | undefined,
    version: (item?.version as number | undefined) ?? 0,
    commit: (item?.commit as number | undefined) ?? 1,
    flushed: item?.flushed as string | undefined,
    parked: item?.parked === true,
  }
}

export function checkpointAttributes(
  { version, commit }: HandlerPosition,
  { flushed, parked }: Partial<Pick<HandlerCheckpoint, 'flushed' | 'parked'>> = {},
): Omit<Item, keyof Key> {
  return {
    version,
    commit,
    flushed,
    parked: parked || undefined,
  }
}

/** The flushes that are stored for an event. Those of an earlier event, which has been erased since, are not its own. */
export function flushedFor({ version, flushed }: HandlerCheckpoint, event: number): string | undefined {
  return version === event - 1 ? flushed : undefined
}

/** The position once `version`, which is in `commit` or just before it, is done. */
export function positionAfter(commit: Commit, version: number): HandlerPosition {
  return { version, commit: version === headAfter(commit).version ? version + 1 : commit.version }
}
