import { sdkTransport } from '../../lib/store/dynamodb/client'
import { createDynamoStore } from '../../lib/store/dynamodb/store'
import { storeContract } from '../../lib/hosts/testing/store-contract'
import { createTables, describeWithDynamoDB, dynamoDBClient } from '../support/dynamodb'
import { describeEachStore } from '../support/stores'

describeEachStore('the store contract', (fresh) => {
  for (const { name, run } of storeContract) test(name, async () => run(await fresh()))
})

describeWithDynamoDB('the store contract, on DynamoDB through the SDK', () => {
  const fresh = async () => createDynamoStore(await createTables(), sdkTransport(await dynamoDBClient(), 30_000))
  for (const { name, run } of storeContract) test(name, async () => run(await fresh()))
})
