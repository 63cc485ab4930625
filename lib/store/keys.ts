import { InvalidParameterError, LimitExceededError } from '../base/errors'
import type { Key } from './store'

/** Joins the parts of a key. It sorts below every character of an escaped part. */
export const separator = '#'

/** Leaves room in a 1,024-byte sort key for what goes with an id. */
export const maxIdBytes = 512

// What sorts at or below the escape character, and what UTF-8 cannot hold: half a surrogate pair.
// eslint-disable-next-line no-control-regex
const unsafe = /[\x00-$\ud7ff\p{Surrogate}]/gu
const escaped = /\$([0-9a-f]{2})|\ud7ff([0-9a-f]{4})/g

/**
 * Makes any text safe as part of a key. Different texts stay different, and their order by code point
 * becomes the order of the keys' UTF-8 bytes, also when more parts follow.
 */
export function escapeKey(text: string): string {
  return text.replace(unsafe, (character) => {
    const code = character.charCodeAt(0)
    return code < 0x80 ? `$${code.toString(16).padStart(2, '0')}` : `\ud7ff${code.toString(16)}`
  })
}

export function unescapeKey(part: string): string {
  return part.replace(escaped, (_, low?: string, high?: string) => String.fromCharCode(parseInt(low ?? high ?? '', 16)))
}

export function joinKey(...parts: (string | number)[]): string {
  return parts.map((part) => escapeKey(String(part))).join(separator)
}

export function splitKey(key: string): string[] {
  return key.split(separator).map(unescapeKey)
}

/** The order in which a store returns keys: by code point. JavaScript's `<` goes by UTF-16 unit, and differs. */
export function compareKeys(a: string, b: string): number {
  for (let index = 0; index < a.length && index < b.length; index++) {
    const difference = (a.codePointAt(index) as number) - (b.codePointAt(index) as number)
    if (difference !== 0) return difference
  }
  return a.length - b.length
}

/** One string for a whole key, to look items up by. */
export function keyText({ pk, sk }: Key): string {
  return `${pk}\n${sk}`
}

/** Spreads keys over `count` partitions (FNV-1a). Stored keys depend on it, so it never changes. */
export function shardOf(text: string, count: number): number {
  let hash = 0x811c9dc5
  for (let index = 0; index < text.length; index++) hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193)
  return ((hash ^ (hash >>> 16)) >>> 0) % count
}

/** An id as it is stored. `what` says where it came from, for the error. */
export function checkedId(value: unknown, what: string): string {
  const id = typeof value === 'bigint' || Number.isFinite(value) ? String(value) : value
  if (typeof id !== 'string' || id === '') {
    const found = id === '' ? 'empty' : id === undefined || id === null ? String(id) : `of type ${typeof id}`
    throw new InvalidParameterError(`${what} must be a non-empty string, but is ${found}.`)
  }
  const bytes = Buffer.byteLength(escapeKey(id))
  if (bytes > maxIdBytes) {
    throw new LimitExceededError(
      `${what} takes ${bytes} bytes in a key, and the limit is ${maxIdBytes}. Use a shorter id.`,
    )
  }
  return id
}
