import fs from 'node:fs'
import path from 'node:path'
import type { Store } from '../../../lib/store/store'

/** Puts a fixture's items into an empty store. Each line has a table and an item. */
export async function restore(store: Store, fixture: string): Promise<Store> {
  const lines = fs.readFileSync(path.join(__dirname, fixture), 'utf8').trim().split('\n')
  const writes = lines.map((line) => ({ op: 'put', ...JSON.parse(line) }))
  while (writes.length > 0) await store.write(writes.splice(0, 100))
  return store
}
