import { StoreError, type Attribute, type Item } from '../store'

/** An item in DynamoDB's typed JSON. A stream record has this form, and so has the item that a failed condition returns. */
export type Image = Readonly<Record<string, { readonly S?: string; readonly N?: string; readonly BOOL?: boolean }>>

/** Leaves out what is `undefined`. */
export function mapValues<From, To>(
  record: Readonly<Record<string, From | undefined>>,
  map: (value: From, name: string) => To,
): Record<string, To> {
  const mapped: Record<string, To> = {}
  for (const [name, value] of Object.entries(record)) if (value !== undefined) mapped[name] = map(value, name)
  return mapped
}

export function toAttributes(item: Readonly<Record<string, Attribute | undefined>>): Image {
  return mapValues(item, (value) =>
    typeof value === 'string' ? { S: value } : typeof value === 'number' ? { N: String(value) } : { BOOL: value },
  )
}

export function fromAttributes(image: Image): Item {
  return toItem(mapValues(image, ({ S, N, BOOL }) => (N === undefined ? (S ?? BOOL) : Number(N))))
}

export function toItem(found: Readonly<Record<string, unknown>>): Item {
  for (const [name, value] of Object.entries(found)) {
    if (typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean') continue
    throw new StoreError(
      'refused',
      `The attribute "${name}" of the item ${JSON.stringify(found.pk)} / ${JSON.stringify(found.sk)} is not ` +
        'a string, a number or a boolean, so Varve did not write it. Remove it from the item.',
    )
  }
  return found as Item
}
