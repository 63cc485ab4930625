import { storeContract } from '../../lib/testing/store-contract'
import { describeEachStore } from '../support/stores'

describeEachStore('the store contract', (fresh) => {
  for (const { name, run } of storeContract) test(name, async () => run(await fresh()))
})
