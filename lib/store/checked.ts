import type { Store } from './store'
import { isEmptyRange, validateCursor, validateKey, validateKeys, validateQuery, validateWrites } from './validation'

/**
 * Refuses what is invalid or past a limit before `store` sees it, which is the part of `storeContract` that is the
 * same for every store.
 *
 * @example
 * config.store = async () => checkedStore(await openPostgresStore())
 */
export function checkedStore(store: Store): Store {
  return {
    async get(table, key) {
      validateKey(table, key)
      return store.get(table, key)
    },
    async getMany(table, keys) {
      validateKeys(table, keys)
      return keys.length === 0 ? { items: [], unread: [] } : store.getMany(table, keys)
    },
    async query(query) {
      validateQuery(query)
      return isEmptyRange(query.from, query.to) ? { items: [] } : store.query(query)
    },
    async scan(table, after, segment) {
      if (after) validateCursor(table, after)
      return store.scan(table, after, segment)
    },
    async write(writes) {
      validateWrites(writes)
      return writes.length === 0 ? { rejections: [] } : store.write(writes)
    },
    segments: store.segments,
    hasConsistentIndexes: store.hasConsistentIndexes,
    scrub: store.scrub?.bind(store),
    close: store.close?.bind(store),
  }
}
