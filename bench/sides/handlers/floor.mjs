// The floor: the bank's accounts, written by hand on Varve's tables. It makes Varve's store calls and nothing else:
// no authorization, limits, retries, logs or metrics.
import { randomUUID } from 'node:crypto'
import { DynamoDBClient, GetItemCommand, PutItemCommand, QueryCommand } from '@aws-sdk/client-dynamodb'
import { buildSchema, graphql } from 'graphql'

const { VARVE_EVENTS_TABLE: events, VARVE_VIEWS_TABLE: views } = process.env
const client = new DynamoDBClient({})
const warmAccounts = new Map()

const schema = buildSchema(`
  type AccountView { id: ID!, owner: String!, balance: Float! }
  input OpenAccountInput { accountId: ID!, owner: String!, amount: Float! }
  input WithdrawInput { accountId: ID!, amount: Float! }
  type Query { AccountView(id: ID!): AccountView }
  type Mutation { OpenAccount(input: OpenAccountInput!): Float!, Withdraw(input: WithdrawInput!): Float! }
`)

const rootValue = {
  async AccountView({ id }) {
    const item = await getView(`row#AccountView#1#${shardOf(id, 8)}`, id)
    return item && JSON.parse(item.data.S)
  },
  async OpenAccount({ input }, context) {
    await append(1, 'AccountOpened', input, context)
    return input.amount
  },
  async Withdraw({ input }, context) {
    const { version, account } = await load(input.accountId)
    if (!account || account.balance < input.amount) throw new Error('Insufficient funds')
    await append(version + 1, 'Withdrawn', input, context)
    return account.balance - input.amount
  },
}

export async function handler(event, contextValue) {
  const { query, variables } = JSON.parse(event.body)
  const result = await graphql({ schema, rootValue, contextValue, source: query, variableValues: variables })
  return { statusCode: 200, headers: { 'content-type': 'application/json' }, body: JSON.stringify(result) }
}

async function getView(pk, sk) {
  const Key = { pk: { S: pk }, sk: { S: sk } }
  return (await client.send(new GetItemCommand({ TableName: views, Key, ConsistentRead: true }))).Item
}

async function loadSnapshot(id) {
  const item = await getView(`snapshot#Account#${id}`, 'snapshot')
  return item ? { version: Number(item.version.N), account: JSON.parse(item.data.S) } : { version: 0 }
}

async function load(id) {
  let { version, account } = warmAccounts.get(id) ?? (await loadSnapshot(id))
  const { Items } = await client.send(
    new QueryCommand({
      TableName: events,
      ConsistentRead: true,
      KeyConditionExpression: 'pk = :pk AND sk > :sk',
      ExpressionAttributeValues: { ':pk': { S: `Account#${id}` }, ':sk': { S: slot(version) } },
    }),
  )
  for (const { type, data } of Items.flatMap((item) => JSON.parse(item.events.S))) {
    account =
      type === 'AccountOpened'
        ? { id, owner: data.owner, balance: data.amount }
        : { ...account, balance: account.balance - data.amount }
    version++
  }
  warmAccounts.set(id, { version, account })
  return { version, account }
}

function append(version, type, data, { awsRequestId }) {
  const shard = { S: `Account#${shardOf(data.accountId, 32)}` }
  const Item = {
    pk: { S: `Account#${data.accountId}` },
    sk: { S: slot(version) },
    format: { N: '1' },
    id: { S: randomUUID() },
    at: { S: new Date().toISOString() },
    epoch: { N: '0' },
    depth: { N: '0' },
    request: { S: awsRequestId },
    events: { S: JSON.stringify([{ type, schema: 1, data }]) },
    timeShard: shard,
    ...(version === 1 && { entityShard: shard }),
  }
  return client.send(new PutItemCommand({ TableName: events, Item, ConditionExpression: 'attribute_not_exists(pk)' }))
}

function slot(version) {
  return String(version).padStart(12, '0')
}

function shardOf(text, count) {
  let hash = 0x811c9dc5
  for (let index = 0; index < text.length; index++) hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193)
  return ((hash ^ (hash >>> 16)) >>> 0) % count
}
