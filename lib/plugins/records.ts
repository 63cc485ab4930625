import { sha256 } from '../base/hash'
import type { Invocation } from '../runtime/runtime'
import { joinKey } from '../store/keys'
import { expiryAttribute, type Item, type Key } from '../store/store'
import type { Plugin } from '../model/plugin'

/** The name is hashed, since it may be as long as an S3 key. Each record has a partition to itself. */
export function recordKey(plugin: Plugin, kind: 'cursor' | 'once', name: string): Key {
  if (typeof name !== 'string' || name === '') {
    throw new TypeError(`The plugin ${plugin.name} must give a non-empty string for \`${kind}\`.`)
  }
  return { pk: joinKey('plugin', plugin.name, sha256(name, 'hex')), sk: kind }
}

/** A store deletes what has expired some time later. Until then there is no `item`, but an `id` to write over. */
export async function readRecord({ tables, clock }: Invocation, key: Key): Promise<{ id?: string; item?: Item }> {
  const item = await tables.get('state', key)
  if (!item) return {}
  const expired = (item[expiryAttribute] as number) * 1000 <= clock.now()
  return { id: item.id as string, item: expired ? undefined : item }
}
