import { emptyHead, type Snapshot, type Stream } from '../../store/stream'
import type { Invocation, Runtime } from '../../runtime/runtime'
import { joinKey, splitKey } from '../../store/keys'
import { itemBytes, storeLimits } from '../../store/limits'
import type { Item, Key, Write } from '../../store/store'
import { versionIn } from '../../model/values/stamp'

export const emptySnapshot: Snapshot = { ...emptyHead, data: undefined, storedAt: 0 }

/** How many events a cold load may have to reduce, beyond the stored snapshot, before it is replaced. */
export const snapshotEvery = 20

/** Holds the entity's snapshots, one for each code that has reduced it, and its fence. */
export function snapshotPartition({ type, id }: Stream): string {
  return joinKey('snapshot', type, id)
}

/** Where the running code keeps its snapshot. No other code reads it, and it reads no other's. */
export function snapshotKey({ model }: Runtime, stream: Stream): Key {
  return { pk: snapshotPartition(stream), sk: joinKey('code', model.entities.get(stream.type)?.fingerprint ?? '') }
}

/** Its `version` is that of the last notice of an erasure or a deletion. No snapshot from before it may be stored. */
export function snapshotFenceKey(stream: Stream): Key {
  return { pk: snapshotPartition(stream), sk: 'fence' }
}

/** The entity, if an item of the view table is a snapshot, whatever code made it. */
export function snapshotOwner({ pk, sk, void: isVoid }: Item): Stream | undefined {
  const [kind, type = '', id = ''] = splitKey(pk)
  return kind === 'snapshot' && sk !== 'fence' && !isVoid ? { type, id } : undefined
}

export function snapshotIn(item: Item | undefined): Snapshot {
  if (!item) return emptySnapshot
  const version = item.version as number
  const anchor = { version: item.commit as number, id: item.commitId as string }
  return { version, epoch: item.epoch as number, data: item.data as string | undefined, storedAt: version, anchor }
}

/** Stores the snapshot if the stored one has fallen behind. One that is too large is simply not stored. */
export async function storeSnapshot(invocation: Invocation, stream: Stream, snapshot: Snapshot): Promise<Snapshot> {
  const { version, epoch, data, storedAt, anchor } = snapshot
  if (version - storedAt < snapshotEvery) return snapshot
  const item = {
    ...snapshotKey(invocation, stream),
    version,
    epoch,
    schema: data === undefined ? 1 : versionIn(data),
    data,
    commit: anchor?.version,
    commitId: anchor?.id,
  }
  const writes: Write[] = [
    { op: 'put', table: 'views', item, if: { is: 'below', attribute: 'version', value: version } },
    {
      op: 'check',
      table: 'views',
      key: snapshotFenceKey(stream),
      if: { is: 'below', attribute: 'version', value: version + 1 },
    },
  ]
  if (itemBytes(item) <= storeLimits.itemBytes) await invocation.tables.write(writes)
  return { ...snapshot, storedAt: version }
}
