// Every store runs these checks before it does anything, so all refuse the same requests in the same words.
import { itemBytes, storeLimits, writeBytes } from './limits'
import { eventIndexes, StoreError, type Cursor, type Item, type Key, type Query, type Table, type Write } from './store'

/** An event's `pk` is also the sort key of an index, and has that shorter limit even when the item is not in it. */
function partitionKeyBytes(table: Table): number {
  return table === 'events' ? storeLimits.sortKeyBytes : storeLimits.partitionKeyBytes
}

export function validateKey(table: Table, key: Key | Cursor): void {
  validateKeyPart(`The partition key in the ${table} table`, key.pk, partitionKeyBytes(table))
  validateKeyPart(`The sort key in the ${table} table`, key.sk, storeLimits.sortKeyBytes)
}

export function validateKeys(table: Table, keys: readonly Key[]): void {
  if (keys.length > storeLimits.batchKeys) {
    refuse(`One read takes at most ${storeLimits.batchKeys} keys, and this one has ${keys.length}. Split it.`)
  }
  const seen = new Set<string>()
  for (const key of keys) {
    validateKey(table, key)
    if (!isFirst(seen, table, key)) refuse(`One read names ${nameOf(table, key)} twice. Name each key once.`)
  }
}

export function validateQuery({ table, index, partition, from, to, limit, after }: Query): void {
  if (index && table !== 'events') refuse(`The ${table} table has no index ${index}. Only the events table does.`)
  validateKeyPart(
    'The partition of a query',
    partition,
    index ? storeLimits.partitionKeyBytes : partitionKeyBytes(table),
  )
  if (from !== undefined) validateKeyPart('The lower bound of a query', from, storeLimits.sortKeyBytes)
  if (to !== undefined) validateKeyPart('The upper bound of a query', to, storeLimits.sortKeyBytes)
  if (limit !== undefined && !(Number.isInteger(limit) && limit > 0 && limit < 2 ** 31)) {
    refuse(`The limit of a query must be a whole number from 1 to ${2 ** 31 - 1}, not ${limit}.`)
  }
  if (!after) return

  const names = index ? eventIndexes[index] : { partition: 'pk', sort: 'sk' }
  validateCursor(table, after, Object.values(names))
  const position = after[names.sort]
  if (after[names.partition] !== partition || !position || isEmptyRange(from, position) || isEmptyRange(position, to)) {
    refuse('The cursor lies outside the query. Pass the `next` of a page of the same query.')
  }
}

export function validateCursor(table: Table, cursor: Cursor, indexKeys: readonly string[] = []): void {
  validateKey(table, cursor)
  for (const [name, value] of Object.entries(cursor)) {
    if (name === 'pk' || name === 'sk') continue
    if (!indexKeys.includes(name)) refuse(`The cursor holds ${quote(name)}, which is not a key of what is being read.`)
    validateKeyPart(`"${name}" in the cursor`, value, storeLimits.partitionKeyBytes)
  }
}

/** Compares UTF-8 bytes, as stores do. JavaScript's `<` would put an emoji below U+FFFF. */
export function isEmptyRange(from: string | undefined, to: string | undefined): boolean {
  return from !== undefined && to !== undefined && Buffer.compare(Buffer.from(from), Buffer.from(to)) > 0
}

export function validateWrites(writes: readonly Write[]): void {
  const { transactionWrites, transactionBytes } = storeLimits
  if (writes.length > transactionWrites) {
    refuse(`A transaction holds at most ${transactionWrites} writes, and this one has ${writes.length}. Split it.`)
  }
  const seen = new Set<string>()
  let bytes = 0
  for (const write of writes) {
    const { table, if: condition } = write
    const key = keyOf(write)
    validateKey(table, key)
    if (!isFirst(seen, table, key)) refuse(`A transaction names ${nameOf(table, key)} twice. Merge the two writes.`)
    if (write.op === 'put') validateItem(table, write.item)
    if (condition && condition.is !== 'absent') validateAttribute(table, key, condition.attribute, condition.value)
    bytes += writeBytes(write)
  }
  if (bytes > transactionBytes) {
    refuse(`A transaction holds at most ${transactionBytes} bytes (4 MB), and this one has ${bytes}. Split it.`)
  }
}

export function keyOf(write: Write): Key {
  return write.op === 'put' ? write.item : write.key
}

function validateItem(table: Table, item: Item): void {
  for (const [name, value] of Object.entries(item)) {
    if (value !== undefined) validateAttribute(table, item, name, value)
  }
  const bytes = itemBytes(item)
  if (bytes > storeLimits.itemBytes) {
    refuse(
      `An item holds at most ${storeLimits.itemBytes} bytes (400 KB), and ${nameOf(table, item)} has ${bytes}. ` +
        'Keep large data elsewhere, and store a reference to it.',
    )
  }
  if (table === 'events') validateIndexKeys(item)
}

function validateIndexKeys(item: Item): void {
  for (const [index, { partition, sort }] of Object.entries(eventIndexes)) {
    if (item[partition] !== undefined) {
      validateKeyPart(`"${partition}", a key of the ${index} index,`, item[partition], storeLimits.partitionKeyBytes)
    }
    if (item[sort] !== undefined) {
      validateKeyPart(`"${sort}", a key of the ${index} index,`, item[sort], storeLimits.sortKeyBytes)
    }
  }
}

function validateAttribute(table: Table, key: Key, name: string, value: unknown): void {
  const problem = name === '' ? 'has no name' : problemWith(value)
  if (problem) refuse(`The attribute "${name}" of ${nameOf(table, key)} ${problem}.`)
}

function validateKeyPart(subject: string, value: unknown, maxBytes: number): void {
  if (typeof value !== 'string' || value === '') refuse(`${subject} must be a string that is not empty.`)
  const bytes = Buffer.byteLength(value)
  if (bytes > maxBytes) refuse(`${subject} holds at most ${maxBytes} bytes, and ${quote(value)} has ${bytes}.`)
  const problem = problemWith(value)
  if (problem) refuse(`${subject} ${problem}.`)
}

function problemWith(value: unknown): string | undefined {
  switch (typeof value) {
    case 'boolean':
      return undefined
    case 'string':
      // In UTF-8 all lone surrogates become one character, so two different keys would become one.
      return /\p{Surrogate}/u.test(value) ? 'holds half of a surrogate pair, which UTF-8 cannot encode' : undefined
    case 'number':
      return value === 0 || (Math.abs(value) >= 1e-130 && Math.abs(value) < 1e126)
        ? undefined
        : `is ${value}, and a stored number must be 0 or have a magnitude from 1e-130 to below 1e126`
    default:
      return 'is not a string, a number or a boolean'
  }
}

function isFirst(seen: Set<string>, table: Table, { pk, sk }: Key): boolean {
  const before = seen.size
  return seen.add(`${table}:${pk.length}:${pk}${sk}`).size > before
}

function nameOf(table: Table, { pk, sk }: Key): string {
  return `the item ${quote(pk)} / ${quote(sk)} in the ${table} table`
}

function quote(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text)
}

function refuse(message: string): never {
  throw new StoreError('refused', message)
}
