// The bank's account commands on Castore, which has no GraphQL, snapshots or read models.
import { DynamoDBClient } from '@aws-sdk/client-dynamodb'
import { EventStore, EventType } from '@castore/core'
import { DynamoDBSingleTableEventStorageAdapter } from '@castore/event-storage-adapter-dynamodb'

const accounts = new EventStore({
  eventStoreId: 'Account',
  eventTypes: [new EventType({ type: 'AccountOpened' }), new EventType({ type: 'Withdrawn' })],
  reducer: (account, { aggregateId, version, type, payload }) =>
    type === 'AccountOpened'
      ? { aggregateId, version, owner: payload.owner, balance: payload.amount }
      : { ...account, version, balance: account.balance - payload.amount },
  eventStorageAdapter: new DynamoDBSingleTableEventStorageAdapter({
    tableName: process.env.EVENTS_TABLE,
    dynamoDBClient: new DynamoDBClient({}),
  }),
})

const commands = {
  async OpenAccount({ accountId, owner, amount }) {
    await accounts.pushEvent({ aggregateId: accountId, version: 1, type: 'AccountOpened', payload: { owner, amount } })
    return amount
  },
  async Withdraw({ accountId, amount }) {
    const { aggregate: account } = await accounts.getAggregate(accountId)
    if (!account || account.balance < amount) throw new Error('Insufficient funds')
    const version = account.version + 1
    await accounts.pushEvent({ aggregateId: accountId, version, type: 'Withdrawn', payload: { amount } })
    return account.balance - amount
  },
}

export const handler = ({ command, input }) => commands[command](input)
