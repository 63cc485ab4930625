import { passesFilters } from '../support/lambda/filters'
import { StreamSource } from '../support/lambda/stream-source'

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
