import { currentTraceId, deadlineOf, storeTimeout } from '../../lib/hosts/aws/invocation'
import { fromHttpEvent } from '../../lib/hosts/aws/http-api'
import { streamHandler } from '../../lib/hosts/aws/stream'

const context = (remaining: number) => ({ awsRequestId: 'request', getRemainingTimeInMillis: () => remaining })

beforeEach(() => jest.useFakeTimers({ now: 0 }))
afterEach(() => {
  jest.useRealTimers()
  delete process.env._X_AMZN_TRACE_ID
})

test('a store request that starts at the deadline ends before Lambda does', () => {
  expect(deadlineOf(context(300_000))).toBe(300_000 - storeTimeout - 500)
})

test('a function with a very short timeout still gets time to work', () => {
  expect(deadlineOf(context(3000))).toBe(1500)
})

test('an HTTP request ends before API Gateway gives up, however long the function may run', () => {
  const event: any = { version: '2.0', rawPath: '/graphql/graphql', requestContext: { stage: 'graphql', http: {} } }
  const { deadline, path } = fromHttpEvent(event, context(900_000))
  expect(deadline + storeTimeout).toBeLessThan(30_000)
  expect(path).toBe('/graphql')
})

test("the trace id is the root of X-Ray's header, if there is one", () => {
  expect(currentTraceId()).toBeUndefined()
  process.env._X_AMZN_TRACE_ID = 'Self=1-00-11;Root=1-5759e988-bd862e3f;Parent=53995c3f;Sampled=1'
  expect(currentTraceId()).toBe('1-5759e988-bd862e3f')
})

test('a stream function passes on inserts alone, and reports by sequence number what must come again', async () => {
  const record = (eventName: string, SequenceNumber: string) => ({
    eventName,
    dynamodb: { SequenceNumber, NewImage: { pk: { S: 'a' }, sk: { S: SequenceNumber } } },
  })
  const consume = jest.fn(async () => ['3'])
  const event: any = { Records: [record('INSERT', '1'), record('MODIFY', '2'), record('INSERT', '3')] }

  expect(await streamHandler({ consume })(event, context(60_000))).toEqual({
    batchItemFailures: [{ itemIdentifier: '3' }],
  })
  expect(consume).toHaveBeenCalledWith(
    ['1', '3'].map((id) => ({ id, item: { pk: 'a', sk: id } })),
    deadlineOf(context(60_000)),
  )
})
