import crypto from 'node:crypto'
import type { World } from './world'

/** Random ids decide shards and orders, so for the length of a run they come from its seed. Returns how to undo that. */
export function seedIds(world: World): () => void {
  const original = crypto.randomUUID
  const hex = () =>
    Math.floor(world.random() * 2 ** 16)
      .toString(16)
      .padStart(4, '0')
  crypto.randomUUID = () => `${hex()}${hex()}-${hex()}-4${hex().slice(1)}-8${hex().slice(1)}-${hex()}${hex()}${hex()}`
  return () => void (crypto.randomUUID = original)
}
