import { passesFilters } from '../../support/lambda/filters'
import { dynamoDBCalls, Policy } from '../../support/lambda/policy'
import { busArn, Services } from '../../support/lambda/services'
import { StreamSource } from '../../support/lambda/stream-source'

// The end-to-end tests are worth only as much as the harness's likeness to Lambda.

describe("the harness's stream source", () => {
  const records = ['1', '2', '3', '4', '5'].map((SequenceNumber) => ({
    eventName: 'INSERT',
    dynamodb: { SequenceNumber },
  }))
  const reporting = { BatchSize: 3, FunctionResponseTypes: ['ReportBatchItemFailures'] }

  /** The batches that a function gets, if it hands back these records, call by call. */
  async function batchesSeen(properties: object, ...handedBack: string[][]) {
    const seen: string[] = []
    const invoke = async ({ Records }: any) => {
      seen.push(Records.map((record: any) => record.dynamodb.SequenceNumber).join(''))
      return { batchItemFailures: handedBack.shift()?.map((itemIdentifier) => ({ itemIdentifier })) }
    }
    await new StreamSource(properties, { read: async () => [] }, { entry: 'consumer', invoke }).deliver(records)
    return seen
  }

  test('starts again from the first record handed back', async () => {
    expect(await batchesSeen(reporting, ['3', '2'])).toEqual(['123', '234', '5'])
  })

  test('repeats the whole batch when the answer names no record of it', async () => {
    expect(await batchesSeen(reporting, ['9'])).toEqual(['123', '123', '45'])
  })

  test('ignores the answer unless the mapping asks for it', async () => {
    expect(await batchesSeen({ BatchSize: 3 }, ['2'])).toEqual(['123', '45'])
  })

  test('fails when a record never gets through', async () => {
    await expect(batchesSeen(reporting, ...Array(9).fill(['1']))).rejects.toThrow('keeps handing back the record 1')
  })
})

test("the harness's filters find only a leaf to exist, as Lambda's do", () => {
  const passes = (pattern: object) =>
    passesFilters({ Filters: [{ Pattern: JSON.stringify(pattern) }] }, { a: { S: 'x' } })
  expect(passes({ a: { S: [{ exists: true }] } })).toBe(true)
  expect(passes({ a: [{ exists: true }] })).toBe(false)
  expect(passes({ a: { S: ['y'] } })).toBe(false)
})

describe("the harness's IAM", () => {
  const table = 'arn:aws:dynamodb:us-east-1:000000000000:table/t'
  const allow = (Action: string, rest = {}) => ({
    Effect: 'Allow',
    Action: `dynamodb:${Action}`,
    Resource: table,
    ...rest,
  })
  const allows = (statements: object[], operation: string, body: object) =>
    dynamoDBCalls({ operation, body }).every((call) => new Policy(statements).allows(call))
  const query = (key: string, IndexName?: string) => ({
    TableName: 't',
    IndexName,
    KeyConditionExpression: '#pk = :pk',
    ExpressionAttributeValues: { ':pk': { S: key } },
  })

  test('judges a transaction by every action inside it', () => {
    const target = { TableName: 't', Key: { pk: { S: 'a' } } }
    const body = { TransactItems: [{ Delete: target }, { ConditionCheck: target }] }
    expect(allows([allow('DeleteItem'), allow('TransactWriteItems')], 'TransactWriteItems', body)).toBe(false)
    expect(allows([allow('DeleteItem'), allow('ConditionCheckItem')], 'TransactWriteItems', body)).toBe(true)
  })

  test('does not take a grant on a table for one on its index', () => {
    expect(allows([allow('Query')], 'Query', query('a', 'byTime'))).toBe(false)
    expect(allows([allow('Query', { Resource: `${table}/index/*` })], 'Query', query('a', 'byTime'))).toBe(true)
  })

  test('keeps a grant to the partitions that it names', () => {
    const own = allow('Query', { Condition: { 'ForAllValues:StringLike': { 'dynamodb:LeadingKeys': ['socket#*'] } } })
    expect(['socket#1', 'receipt#socket#1'].map((key) => allows([own], 'Query', query(key)))).toEqual([true, false])
  })

  test('lets a denial win, and refuses a condition that it does not know', () => {
    expect(allows([allow('*'), allow('Query', { Effect: 'Deny' })], 'Query', query('a'))).toBe(false)
    expect(() => allows([allow('Query', { Condition: { Bool: {} } })], 'Query', query('a'))).toThrow('does not know')
  })

  test('is asked about each bus and about any other service, and a refusal delivers nothing', async () => {
    const asked: object[] = []
    const services = new Services((_, call) => !asked.push(call))
    services.buses.set('bus', [])
    await services.listen()
    const body = JSON.stringify({ Entries: [{ EventBusName: 'bus' }] })
    const send = async (target: string) =>
      (await fetch(services.endpoint, { method: 'POST', headers: { 'x-amz-target': target }, body })).status
    const statuses = [await send('AWSEvents.PutEvents'), await send('secretsmanager.GetSecretValue')]
    await services.close()

    expect([statuses, services.buses.get('bus')]).toEqual([[400, 400], []])
    expect(asked).toMatchObject([
      { action: 'events:PutEvents', resource: busArn('bus') },
      { action: 'unknown:secretsmanager.GetSecretValue' },
    ])
  })
})
