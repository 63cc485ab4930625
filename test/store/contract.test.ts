import { createDynamoStore } from '../../lib/store/dynamodb/store'
import { storeContract } from '../../lib/hosts/testing/store-contract'
import { createTables, describeWithDynamoDB, directTo, dynamoDBEndpoint } from '../support/dynamodb'
import { describeEachStore } from '../support/stores'

describeEachStore('the store contract', (fresh) => {
  for (const { name, run } of storeContract) test(name, async () => run(await fresh()))
})

describeWithDynamoDB('the store contract, on DynamoDB through the direct transport', () => {
  const fresh = async () => createDynamoStore(await createTables(), directTo(await dynamoDBEndpoint(), 30_000))
  for (const { name, run } of storeContract) test(name, async () => run(await fresh()))
})
