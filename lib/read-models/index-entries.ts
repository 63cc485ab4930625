import type { Index } from '../model/declarations'
import { joinKey, keyText, separator, shardOf, unescapeKey } from '../store/keys'
import type { Key, Write } from '../store/store'
import { valueAt, valueKey } from './value-key'
import { rowKey, type View } from './view'

/** `part` is the key of a `by` value, or a shard's number in an index without `by`. */
export function indexPartition({ readModel, generation }: View, { by, sort }: Index, part: string | number): string {
  return `${joinKey('index', readModel.name, generation.number, by ?? '', sort ?? '')}${separator}${part}`
}

/** An entry is a key and nothing else, so it is written only when an indexed value changes. */
export function entryKey(view: View, index: Index, { sk }: Key, row: object): Key {
  const keyOf = (field: string): string => valueKey(valueAt(row, field.split('.')))
  return {
    pk: indexPartition(view, index, index.by === undefined ? shardOf(sk, view.generation.buckets) : keyOf(index.by)),
    sk: index.sort === undefined ? sk : keyOf(index.sort) + separator + sk,
  }
}

/** Every row has an entry in every index, also where it lacks the field. */
export function entryKeys(view: View, key: Key, row: object | undefined): Key[] {
  return row ? (view.generation.indexes ?? []).map((index) => entryKey(view, index, key, row)) : []
}

export function rowKeyOfEntry(view: View, index: Index, entry: Key): Key {
  const parts = entry.sk.split(separator).slice(index.sort === undefined ? 0 : 1)
  return { pk: rowKey(view, unescapeKey(parts[0] as string)).pk, sk: parts.join(separator) }
}

/** They need no condition, provided that they go in one atomic write with their row, which has one. */
export function entryWrites(before: readonly Key[], after: readonly Key[]): Write[] {
  const without = (keys: readonly Key[], others: readonly Key[]): Key[] =>
    keys.filter((key) => !others.some((other) => keyText(other) === keyText(key)))
  return [
    ...without(before, after).map((key): Write => ({ op: 'delete', table: 'views', key })),
    ...without(after, before).map((key): Write => ({ op: 'put', table: 'views', item: { ...key } })),
  ]
}
