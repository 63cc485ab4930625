import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import path from 'node:path'
import { json } from 'node:stream/consumers'
import { EventBridgeClient } from '@aws-sdk/client-eventbridge'
import { createEventBridgeBus } from '../../lib/hosts/aws/event-bridge'
import { openEmbeddedStore } from '../../lib/store/embedded/store'
import { openApp } from '../support/app'
import { testClock } from '../support/clock'
import { loadDomain } from '../support/domain'
import { range } from '../support/fixtures'

let requests: any[][]
let accepted: any[]
/** The error code for an entry, or the status for a whole request. */
let fault: (detail: any) => string | number | undefined

const server = createServer(async (request, response) => {
  const { Entries } = (await json(request)) as any
  const entries = Entries.map((entry) => ({ ...entry, Detail: JSON.parse(entry.Detail) }))
  requests.push(entries)
  const faults = entries.map(({ Detail }) => fault(Detail))
  const status = faults.find((it) => typeof it === 'number')
  if (status)
    return void response
      .writeHead(status)
      .end(JSON.stringify({ __type: status < 500 ? 'AccessDeniedException' : 'Oops' }))
  accepted.push(...entries.filter((_, index) => !faults[index]))
  const results = faults.map((ErrorCode) => (ErrorCode ? { ErrorCode, ErrorMessage: 'No' } : { EventId: 'id' }))
  response.end(JSON.stringify({ Entries: results, FailedEntryCount: faults.filter(Boolean).length }))
})
beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening'))
afterAll(() => server.close().closeAllConnections())

async function open() {
  ;[requests, accepted, fault] = [[], [], () => undefined]
  const endpoint = `http://127.0.0.1:${(server.address() as AddressInfo).port}`
  const bus = createEventBridgeBus('bus', new EventBridgeClient({ endpoint, maxAttempts: 1 }))
  const { domain } = await loadDomain(path.join(__dirname, '../runtime/telemetry/post'))
  const app = openApp(domain, openEmbeddedStore(':memory:'), { bus, clock: testClock() } as object)
  return { ...app, send: (id: string, text = 'hi') => app.command('Send', { id, text }, { requestId: 'r' }) }
}
const seen = () => accepted.map(({ Detail }) => `${Detail.entityId}${Detail.version}`)

test('only a chosen event is published, once for duplicate records, without its hidden fields', async () => {
  const app = await open()
  await app.send('a')
  await app.settle()
  await app.deliver(await app.records())
  const data = { id: 'a', text: 'hi', at: '1970-01-01T00:00:00.000Z' }
  expect(accepted).toEqual([
    {
      EventBusName: 'bus',
      Source: 'varve.post',
      DetailType: 'Sent',
      Time: expect.any(Number),
      Detail: {
        id: expect.stringMatching(/^[\da-f]{32}$/),
        entity: 'Letter',
        entityId: 'a',
        version: 2,
        schema: 1,
        requestId: 'r',
        data,
      },
    },
  ])
})

test("entries share requests of up to 10, and only those that failed are sent again, in their entity's order", async () => {
  const app = await open()
  for (const id of ['a', 'a', ...range(20).map(String)]) await app.send(id)
  let failures = 2
  fault = ({ entityId }) => (entityId === 'a' && failures-- > 0 ? 'ThrottlingException' : undefined)
  await app.settle()
  expect(accepted).toHaveLength(22)
  expect(seen().filter((it) => it.startsWith('a'))).toEqual(['a2', 'a4'])
  expect(Math.max(...requests.map(({ length }) => length))).toBe(10)
})

test('an outage postpones the record, and the copy that gets through has the same id', async () => {
  const app = await open()
  await app.send('a')
  fault = () => 503
  expect(await app.deliver(await app.records())).toHaveLength(1)
  expect(await app.failures()).toEqual([])
  fault = () => undefined
  await app.settle()
  expect(accepted.map(({ Detail }) => Detail.id)).toEqual([requests[0][0].Detail.id])
})

test.each([400, 'MalformedDetail'])('a refusal (%s) parks that entity until it is retried', async (refusal) => {
  const app = await open()
  await app.send('a')
  await app.send('a')
  fault = () => refusal
  await app.settle()
  const [failure] = await app.failures()
  expect(failure).toMatchObject({ consumer: { name: 'varve:publisher' }, version: 2 })
  fault = () => undefined
  await app.operate({ operation: 'retry', id: failure.id }, Date.now() + 50_000)
  expect(seen()).toEqual(['a2', 'a4'])
})

test('an event that is too large is announced without its data, and no request passes 1 MB', async () => {
  const app = await open()
  await app.send('big', 'x'.repeat(300_000))
  for (const n of range(6)) await app.send(`${n}`, 'x'.repeat(240_000))
  await app.settle()
  expect(accepted.filter(({ Detail }) => !Detail.data)).toMatchObject([
    { Detail: { entityId: 'big', dataOmitted: true } },
  ])
  expect(accepted).toHaveLength(7)
  expect(Math.max(...requests.map((entries) => JSON.stringify(entries).length))).toBeLessThan(1_000_000)
})
