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
