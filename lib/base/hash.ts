import { createHash } from 'node:crypto'

/** Stored keys and marks are made with this, so a caller's encoding and length never change. */
export function sha256(text: string, encoding: 'hex' | 'base64url', length?: number): string {
  return createHash('sha256').update(text).digest(encoding).slice(0, length)
}
