import { StoreError, type Attribute, type Cursor, type Item, type Key } from '../store'

type Scalar = { S: string } | { N: string } | { BOOL: boolean }

/** An item in DynamoDB's typed JSON, as the SDK and a stream record both give it. */
export type Image = Readonly<Record<string, { readonly S?: string; readonly N?: string; readonly BOOL?: boolean }>>

export function toAttribute(value: Attribute): Scalar {
  if (typeof value === 'string') return { S: value }
  return typeof value === 'number' ? { N: String(value) } : { BOOL: value }
}

export function toAttributes(item: Item | Cursor): Record<string, Scalar> {
  const image: Record<string, Scalar> = {}
  for (const [name, value] of Object.entries(item)) {
    if (value !== undefined) image[name] = toAttribute(value)
  }
  return image
}

/** Takes the key alone, because a whole item is a `Key` too. */
export function toKey({ pk, sk }: Key): Record<string, Scalar> {
  return { pk: { S: pk }, sk: { S: sk } }
}

export function fromAttributes(image: Image): Item {
  const item: Record<string, Attribute> = {}
  for (const [name, { S, N, BOOL }] of Object.entries(image)) {
    const value = N === undefined ? (S ?? BOOL) : Number(N)
    if (value === undefined) {
      throw new StoreError(
        'refused',
        `The attribute "${name}" of the item ${JSON.stringify(image.pk?.S)} / ${JSON.stringify(image.sk?.S)} is not ` +
          'a string, a number or a boolean, so Varve did not write it. Remove it from the item.',
      )
    }
    item[name] = value
  }
  return item as Item
}

export function toCursor(image: Image): Cursor {
  return Object.fromEntries(Object.entries(fromAttributes(image)).map(([name, value]) => [name, String(value)]))
}
