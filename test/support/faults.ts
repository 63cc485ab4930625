import { type Store, StoreError, type Write, type WriteResult } from '../../lib/store/store'

type WriteHook = (writes: readonly Write[], apply: () => Promise<WriteResult>, count: number) => Promise<WriteResult>

/** A store whose writes pass through `hook`, numbered from 1. */
export function hookWrites(store: Store, hook: WriteHook): Store {
  let count = 0
  return { ...store, write: (writes) => hook(writes, () => store.write(writes), ++count) }
}

/** A process that dies after this many writes: none of its later ones arrives. */
export function crashAfter(store: Store, writes: number): Store {
  return hookWrites(store, (_, apply, count) =>
    count > writes ? Promise.reject(new StoreError('refused', 'crashed')) : apply(),
  )
}

export const lost = () => new StoreError('lost', 'socket hang up at db.internal')
export const busy = () => new StoreError('busy', 'throttled at db.internal')

/** A store that is throttled while `outage.writes` or `outage.reads` is set. */
export function withOutage(store: Store) {
  const outage = { reads: false, writes: false }
  const unless = <Call extends (...all: any[]) => Promise<unknown>>(kind: 'reads' | 'writes', call: Call) =>
    ((...all) => (outage[kind] ? Promise.reject(busy()) : call(...all))) as Call
  const flaky: Store = {
    ...store,
    get: unless('reads', store.get),
    query: unless('reads', store.query),
    write: unless('writes', store.write),
  }
  return { store: flaky, outage }
}

/** Does its work at the first call only. */
export function atFirst(work: () => unknown) {
  let done = false
  return () => (done ? undefined : ((done = true), work()))
}

export function throwing(message: string) {
  return (): never => {
    throw new Error(message)
  }
}
