import { Job } from '../../../lib/jobs/job'
import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import type { Cursor, Item, Store, Table } from '../../../lib/store/store'
import type { TestApp } from '../../support/app'
import { testClock } from '../../support/clock'

export const memoryStore = (): Store => openEmbeddedStore(':memory:')

/** Cuts scans of the event table into pages of two commits, and calls back once each has been read. */
export function inSmallPages(store: Store, afterPage: (page: number) => unknown): Store {
  let pages = 0
  return {
    ...bound(store),
    async scan(table, after) {
      const page = await store.scan(table, after)
      if (table !== 'events') return page
      await afterPage(++pages)
      const items = page.items.slice(0, 2)
      return page.items.length > 2 ? { items, next: { pk: items[1].pk, sk: items[1].sk } } : page
    },
  }
}

export function bound(store: Store): Store {
  return {
    get: store.get.bind(store),
    getMany: store.getMany.bind(store),
    query: store.query.bind(store),
    scan: store.scan.bind(store),
    write: store.write.bind(store),
  }
}

export async function itemsOf(store: Store, table: Table): Promise<Item[]> {
  const items: Item[] = []
  let cursor: Cursor | undefined
  do {
    const page = await store.scan(table, cursor)
    items.push(...page.items)
    cursor = page.next
  } while (cursor)
  return items
}

/** The generations of a read model that have any item. */
export async function generationsOf(store: Store, readModel: string): Promise<number[]> {
  const pattern = new RegExp(`^(?:row|index|checkpoint)#${readModel}#(\\d+)#`)
  const numbers = (await itemsOf(store, 'views')).flatMap(({ pk }) => pattern.exec(pk)?.[1] ?? [])
  return [...new Set(numbers.map(Number))].sort()
}

export async function start(app: TestApp, operation: 'rebuild' | 'verify', input: object = {}): Promise<Job> {
  const { job } = await app.operate({ operation, ...input }, app.invocation().deadline)
  return new Job(app.invocation(), job)
}

/** Runs jobs, with time for the retries of a step that fails, and returns the root task. */
export async function finish(app: TestApp, job: Job): Promise<any> {
  for (let round = 0; round < 10; round++) {
    await app.runJobs()
    const [root] = await job.tasks()
    if (root.endedAt) return root
    ;(app.runtime.clock as ReturnType<typeof testClock>).pass(2000)
  }
  throw new Error('The job did not end.')
}

export const run = async (app: TestApp, operation: 'rebuild' | 'verify', input?: object) =>
  finish(app, await start(app, operation, input))
