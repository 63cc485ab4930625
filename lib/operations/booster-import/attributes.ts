import { isRecord } from '../../model/values/record'

type Reader = (content: unknown) => unknown

const text = (content: unknown): string | undefined => (typeof content === 'string' ? content : undefined)
const number: Reader = (content) =>
  text(content)?.trim() && Number.isFinite(Number(content)) ? Number(content) : undefined

/** The SDK gives bytes, and an export gives base64. */
const binary: Reader = (content) => {
  if (typeof content === 'string') return Buffer.from(content, 'base64')
  return ArrayBuffer.isView(content) ? Buffer.from(content as Uint8Array) : undefined
}

const setOf =
  (read: Reader): Reader =>
  (content) => {
    const members = Array.isArray(content) ? content.map(read) : [undefined]
    return members.includes(undefined) ? undefined : new Set(members)
  }

/** Each gives nothing for content that is not of its type. */
const readers = new Map<string, Reader>([
  ['S', text],
  ['N', number],
  ['B', binary],
  ['SS', setOf(text)],
  ['NS', setOf(number)],
  ['BS', setOf(binary)],
  ['BOOL', (content) => (typeof content === 'boolean' ? content : undefined)],
  ['NULL', () => null],
  ['L', (content) => (Array.isArray(content) ? content.map(plainValue) : undefined)],
  ['M', (content) => (isRecord(content) ? plainItem(content) : undefined)],
])

/** An item in DynamoDB's typed JSON, as the values that Booster read from it. */
export function plainItem(item: object): Record<string, unknown> {
  return Object.fromEntries(Object.entries(item).map(([name, attribute]) => [name, plainValue(attribute)]))
}

function plainValue(attribute: unknown): unknown {
  const [type = '', content] = Object.entries(Object(attribute) as object)[0] ?? []
  const value = readers.get(type)?.(content)
  if (value !== undefined) return value
  throw new Error(`${JSON.stringify(attribute).slice(0, 60)} is not a value in DynamoDB JSON, such as {"S":"text"}.`)
}
