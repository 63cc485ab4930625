import * as types from 'node:util/types'

/** JSON for reading, not for reading back: what JSON lacks becomes the nearest thing that it has. */
export function toText(answer: unknown): string {
  return JSON.stringify(answer ?? null, (_, value: unknown) => {
    if (typeof value === 'bigint') return `${value}n`
    if (typeof value === 'number' && !Number.isFinite(value)) return String(value)
    if (types.isSet(value)) return [...value]
    if (!types.isMap(value)) return value
    const entries = [...value]
    return entries.every(([key]) => typeof key === 'string') ? (Object.fromEntries(entries) as object) : entries
  })
}
