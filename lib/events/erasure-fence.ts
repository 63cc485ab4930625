import { randomUUID } from 'node:crypto'
import type { Invocation } from '../runtime/runtime'
import { joinKey, keyText, shardOf } from '../store/keys'
import { type Item, type Key, unmoved, type Write } from '../store/store'

// A result or an error that quotes an entity can be on its way to the store while that entity is erased. So an erasure
// moves the fence before it looks for such text, and whoever stores such text checks that the fence has not moved.
// The text is then either found or never stored.

/** Two transactions cannot check the same item at the same moment, so the fence is spread over many items. */
const fenceShards = 32

function shardKey(shard: number): Key {
  return { pk: joinKey('erasures', shard), sk: 'fence' }
}

/** The part of the fence that the writer of the item with this sort key checks. */
export function fenceKey(sortKey: string): Key {
  return shardKey(shardOf(sortKey, fenceShards))
}

export function fenceCheck(key: Key, seen: Item | undefined): Write {
  return { op: 'check', table: 'state', key, if: unmoved(seen?.id as string | undefined) }
}

/** `false` if another erasure was moving it too. */
export async function moveFence({ tables, clock }: Invocation): Promise<boolean> {
  const keys = Array.from({ length: fenceShards }, (_, shard) => shardKey(shard))
  const found = await tables.getMany('state', keys)
  const moved = { id: randomUUID(), at: clock.now() }
  const writes = keys.map((key): Write => {
    const previous = found.get(keyText(key))?.id as string | undefined
    return { op: 'put', table: 'state', item: { ...key, ...moved }, if: unmoved(previous) }
  })
  return (await tables.writeOnce(writes)).stored
}
