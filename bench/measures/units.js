const { DescribeTableCommand, DynamoDBClient } = require('@aws-sdk/client-dynamodb')
const { testSupport } = require('../peers/test-support')
const { sum } = require('../sampling')
const { project, withLambda } = require('../sides/lambda')
const { Account } = require('../workload')

const { startDynamoDBProxy } = testSupport('dynamodb-proxy')
const reads = ['GetItem', 'BatchGetItem', 'Query']

/** The write units from a command to its row, by DynamoDB's rules, of the writes that pass a proxy. */
async function units({ sides, report }) {
  const proxy = await startDynamoDBProxy()
  const [first, later] = [{}, {}]
  try {
    for (const side of (await sides()).filter(({ projector }) => projector)) {
      const account = new Account()
      first[side.name] = [await unitsFor(side, account.open(), proxy)]
      later[side.name] = [await unitsFor(side, account.withdraw(), proxy)]
      await withLambda(side, {}, (lambda) => lambda.ask(account.get()))
    }
  } finally {
    await proxy.close()
  }
  report.figure('Write units from a command to its row', later)
  report.figure("The same for an entity's first command", first)
  report.target('Write units for a command', later.Varve[0], ['at most', 4], ['at most', 3])
  report.target('Write units for a first command', first.Varve[0], ['at most', 4], ['at most', 3])
}

async function unitsFor(side, command, { endpoint, requests, reset }) {
  reset()
  await withLambda(side, { endpoint }, (lambda) => lambda.ask(command))
  await project(side, { endpoint })
  let total = 0
  for (const { operation, body } of requests.filter(({ operation }) => !reads.includes(operation))) {
    if (operation !== 'PutItem') throw new Error(`${side.name} sent ${operation}, whose units are not worked out here.`)
    total += await unitsOfPut(body)
  }
  return total
}

/** A unit for each KB of the item, and of its entry in each index whose keys it has. No put here moves an entry. */
async function unitsOfPut({ TableName, Item }) {
  const { Table } = await new DynamoDBClient({}).send(new DescribeTableCommand({ TableName }))
  const names = (keySchema) => keySchema.map(({ AttributeName }) => AttributeName)
  const entries = (Table.GlobalSecondaryIndexes ?? [])
    .filter(({ KeySchema }) => names(KeySchema).every((name) => name in Item))
    .map(({ KeySchema, Projection }) => {
      if (Projection.ProjectionType === 'ALL') return Item
      const kept = [...names(KeySchema), ...names(Table.KeySchema), ...(Projection.NonKeyAttributes ?? [])]
      return Object.fromEntries(Object.entries(Item).filter(([name]) => kept.includes(name)))
    })
  return sum([Item, ...entries].map((item) => Math.ceil(bytesOfItem(item) / 1024)))
}

const bytesOfItem = (item) => sum(Object.entries(item).map(([name, value]) => Buffer.byteLength(name) + bytesOf(value)))

function bytesOf({ S, N, M, L }) {
  if (S !== undefined) return Buffer.byteLength(S)
  if (N !== undefined) return Math.ceil(N.length / 2) + 1
  if (M) return 3 + Object.keys(M).length + bytesOfItem(M)
  return L ? 3 + L.length + sum(L.map(bytesOf)) : 1
}

module.exports = { units }
