import { appendFileSync, existsSync, readFileSync } from 'node:fs'
import { checkedStore, type Store } from 'varve'

type Write = Parameters<Store['write']>[0][number]
type Page = Awaited<ReturnType<Store['scan']>>
type Item = Page['items'][number]
type Key = { pk?: unknown; sk?: unknown }

const indexes = { byTime: ['timeShard', 'at'], byEntity: ['entityShard', 'pk'] }
const compare = (a: unknown, b: unknown) => Buffer.compare(Buffer.from(String(a)), Buffer.from(String(b)))
const idOf = ({ pk, sk }: Key) => JSON.stringify([pk, sk])
const keyOf = (write: Write) => (write.op === 'put' ? write.item : write.key)
const pick = (item: Item, names: string[]) => Object.fromEntries(names.map((name) => [name, item[name] as string]))

/** A store as a user might write it, from the public API alone: maps, and a journal to start again from. */
export function openMapStore(journal?: string): Store {
  const tables = {
    events: new Map<string, string>(),
    views: new Map<string, string>(),
    state: new Map<string, string>(),
  }
  const all = (table: Write['table']): Item[] => Array.from(tables[table].values(), (text) => JSON.parse(text))
  const read = (table: Write['table'], key: Key): Item | undefined =>
    JSON.parse(tables[table].get(idOf(key)) ?? 'null') ?? undefined

  function apply(writes: readonly Write[]) {
    for (const write of writes) {
      if (write.op === 'put') tables[write.table].set(idOf(write.item), JSON.stringify(write.item))
      if (write.op === 'delete') tables[write.table].delete(idOf(write.key))
    }
  }
  if (journal && existsSync(journal)) {
    for (const line of readFileSync(journal, 'utf8').split('\n').slice(0, -1)) apply(JSON.parse(line))
  }

  return checkedStore({
    get: async (table, key) => read(table, key),
    getMany: async (table, keys) => ({ items: keys.flatMap((key) => read(table, key) ?? []), unread: [] }),
    scan: async (table, after) => page(all(table), ['pk', 'sk'], { after }),
    async query({ table, index, partition, from, to, ...paging }) {
      const [by, sort] = index ? indexes[index] : ['pk', 'sk']
      const names = [by, sort, 'pk', 'sk']
      const items = all(table)
        .filter((item) => item[by] === partition && item[sort] !== undefined)
        .filter((item) => (!from || compare(item[sort], from) >= 0) && (!to || compare(item[sort], to) <= 0))
      return page(index ? items.map((item) => pick(item, names) as Item) : items, names, paging)
    },
    async write(writes) {
      const rejections = writes.flatMap((write, index) => {
        const found = read(write.table, keyOf(write))
        return holds(write.if, found) ? [] : [found ? { index, found } : { index }]
      })
      if (rejections.length > 0) return { rejections }
      if (journal) appendFileSync(journal, `${JSON.stringify(writes)}\n`)
      apply(writes)
      return { rejections }
    },
  })
}

function holds(condition: Write['if'], item: Item | undefined): boolean {
  if (!condition) return true
  if (condition.is === 'absent') return !item
  const value = item && Object.hasOwn(item, condition.attribute) ? item[condition.attribute] : undefined
  if (condition.is === 'equal') return value === condition.value
  return value === undefined || (typeof value === 'number' && value < condition.value)
}

function page(
  items: Item[],
  names: string[],
  paging: { descending?: boolean; limit?: number; after?: Page['next'] },
): Page {
  const { descending, limit, after } = paging
  const order = (a: Record<string, unknown>, b: Record<string, unknown>) =>
    (names.map((name) => compare(a[name], b[name])).find(Boolean) ?? 0) * (descending ? -1 : 1)
  const taken: Item[] = []
  let bytes = 0
  for (const item of items.filter((item) => !after || order(item, after) > 0).sort(order)) {
    bytes += Buffer.byteLength(JSON.stringify(item))
    if (taken.push(item) === limit || bytes >= 2 ** 20) return { items: taken, next: pick(item, names) }
  }
  return { items: taken }
}
