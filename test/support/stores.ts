import { openEmbeddedStore, type EmbeddedStore } from '../../lib/store/embedded/store'
import type { Store } from '../../lib/store/store'
import { describeWithDynamoDB, freshDynamoStore } from './dynamodb'

/** Runs a block of tests on each store. `fresh` gives an empty one, which lasts until the block ends. */
export function describeEachStore(name: string, block: (fresh: () => Promise<Store>) => void): void {
  describe(`${name}, on the embedded store`, () => {
    const opened: EmbeddedStore[] = []
    block(async () => {
      const store = openEmbeddedStore(':memory:')
      opened.push(store)
      return store
    })
    afterAll(() => opened.forEach((store) => store.close()))
  })

  describeWithDynamoDB(`${name}, on DynamoDB`, () => block(freshDynamoStore))
}

/** The kinds of item, in any table, that hold a piece of text. */
export async function holdersOf(store: Store, text: string): Promise<string[]> {
  const kinds = new Set<string>()
  for (const table of ['events', 'views', 'state'] as const) {
    for (let page = await store.scan(table); ; page = await store.scan(table, page.next)) {
      for (const item of page.items) if (JSON.stringify(item).includes(text)) kinds.add(item.pk.split('#')[0])
      if (!page.next) break
    }
  }
  return [...kinds].sort()
}
