import { emptyHead, type Head, type Stream } from '../events/stream'
import type { Invocation } from '../runtime/runtime'
import { BoundedCache } from '../store/cache'
import { joinKey } from '../store/keys'
import { itemBytes, storeLimits } from '../store/limits'
import type { Item, Key } from '../store/store'
import { versionIn } from '../values/stamp'

/** An entity at the end of a commit. It is kept encoded, so no user code can change it. */
export interface Snapshot extends Head {
  /** Absent while no reducer has returned an entity. */
  readonly data: string | undefined
  /** The version of the snapshot in the store that this one grew from. */
  readonly storedAt: number
  /** The commit that it ends with: its first version, and its id. */
  readonly anchor?: { readonly version: number; readonly id: string }
}

export const emptySnapshot: Snapshot = { ...emptyHead, data: undefined, storedAt: 0 }

/** How many events a cold load may have to reduce, beyond the stored snapshot, before it is replaced. */
const snapshotEvery = 20

const warmCharacters = 8 * 1024 * 1024

export function snapshotKey({ type, id }: Stream): Key {
  return { pk: joinKey('snapshot', type, id), sk: 'snapshot' }
}

export function snapshotIn(item: Item | undefined): Snapshot {
  if (!item || item.void) return emptySnapshot
  const version = item.version as number
  const anchor = { version: item.commit as number, id: item.commitId as string }
  return { version, epoch: item.epoch as number, data: item.data as string | undefined, storedAt: version, anchor }
}

/** Stores the snapshot if the stored one has fallen behind. One that is too large is simply not stored. */
export async function storeSnapshot({ tables }: Invocation, stream: Stream, snapshot: Snapshot): Promise<Snapshot> {
  const { version, epoch, data, storedAt, anchor } = snapshot
  if (version - storedAt < snapshotEvery) return snapshot
  const item = {
    ...snapshotKey(stream),
    version,
    epoch,
    schema: data === undefined ? 1 : versionIn(data),
    data,
    commit: anchor?.version,
    commitId: anchor?.id,
  }
  if (itemBytes(item) <= storeLimits.itemBytes) {
    await tables.write([{ op: 'put', table: 'views', item, if: { is: 'below', attribute: 'version', value: version } }])
  }
  return { ...snapshot, storedAt: version }
}

/** Replaces any snapshot from before `version` with a mark, which also keeps a slow writer from putting one back. */
export async function voidSnapshot({ tables }: Invocation, stream: Stream, version: number): Promise<void> {
  const item = { ...snapshotKey(stream), version, void: true }
  await tables.write([{ op: 'put', table: 'views', item, if: { is: 'below', attribute: 'version', value: version } }])
}

/** The entities that a process keeps between invocations, by `streamKey`. */
export class WarmEntities {
  private readonly cache = new BoundedCache<Snapshot>(warmCharacters)

  get(key: string): Snapshot | undefined {
    return this.cache.get(key)
  }

  keep(key: string, snapshot: Snapshot): void {
    if (snapshot.version <= (this.cache.get(key)?.version ?? 0)) return
    this.cache.set(key, snapshot, 200 + key.length + (snapshot.data?.length ?? 0))
  }
}
