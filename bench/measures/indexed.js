const { randomUUID } = require('node:crypto')
const { BatchWriteItemCommand, DynamoDBClient, UpdateTableCommand } = require('@aws-sdk/client-dynamodb')
const { entryKeys } = require('../../dist/lib/read-models/index-entries')
const { planGeneration, rowKey } = require('../../dist/lib/read-models/view')
const { interleave, ratio } = require('../sampling')
const { project, withLambda, withLambdas } = require('../sides/lambda')
const { deployVarve } = require('../sides/varve')
const { issueCard, listCards, times } = require('../workload')

const cardsOfHolder = 10

/** The time to list one holder's cards by an index, among few rows and among many. */
async function indexed({ report, quick }) {
  const sizes = quick ? [200, 2000] : [10_000, 100_000]
  const sides = []
  for (const rows of sizes) sides.push({ ...(await bankWithCards(rows)), name: rows.toLocaleString('en') })

  await withLambdas(sides, { probe: true }, async (lambdas) => {
    const round = async (lambda) => (await lambda.time(lambda.side.lists)).elapsed
    await interleave(lambdas, 5, round)
    const samples = await interleave(lambdas, quick ? 3 : 21, round)
    const [few, many] = sides.map(({ name }) => name)
    report.figure(`Indexed query at ${few} rows, ms`, { Varve: samples[few] })
    report.figure(`The same at ${many} rows`, { Varve: samples[many] })
    report.target(
      `Indexed query: ${many} rows ÷ ${few}`,
      ratio(samples[many], samples[few]),
      ['at most', 1.5],
      ['at most', 1.1],
    )
  })
}

/** The cards that are asked for come from commands. The others are put in the table, which is many times quicker. */
async function bankWithCards(rows) {
  const varve = await deployVarve()
  const holders = times(10, () => ({ holder: randomUUID(), ids: times(cardsOfHolder, () => randomUUID()).sort() }))
  const commands = holders.flatMap(({ holder, ids }) => ids.map((id) => issueCard(id, holder)))
  await withLambda(varve, {}, (lambda) => lambda.ask(...commands))
  await project(varve)

  const client = new DynamoDBClient({})
  const TableName = varve.api.variables.VARVE_VIEWS_TABLE
  // A write to DynamoDB Local takes longer the more its streams hold.
  await client.send(new UpdateTableCommand({ TableName, StreamSpecification: { StreamEnabled: false } }))
  let last
  for (let made = commands.length; made < rows; made += cardsOfHolder) {
    last = { holder: randomUUID(), ids: times(cardsOfHolder, () => randomUUID()).sort() }
    const puts = last.ids
      .flatMap((id) => itemsOf({ id, holder: last.holder }))
      .map((Item) => ({ PutRequest: { Item } }))
    await client.send(new BatchWriteItemCommand({ RequestItems: { [TableName]: puts } }))
  }
  // This shows that they lie where Varve looks.
  await withLambda(varve, {}, (lambda) => lambda.ask(listCards(last.holder, last.ids)))
  return { ...varve, lists: holders.map(({ holder, ids }) => listCards(holder, ids)) }
}

const readModel = { name: 'CardView', indexes: [{ by: 'holder' }], projections: new Map(), schema: 1 }
const view = { readModel, generation: planGeneration(readModel, 1) }

function itemsOf(card) {
  const marshal = ({ pk, sk }) => ({ pk: { S: pk }, sk: { S: sk } })
  const key = rowKey(view, card.id)
  const row = { ...marshal(key), revision: { N: '1' }, data: { S: JSON.stringify(card) } }
  return [row, ...entryKeys(view, key, card).map(marshal)]
}

module.exports = { indexed }
