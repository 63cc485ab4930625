import { consume } from '../../../lib/commands/queue/consume'
import { drainQueue } from '../../../lib/commands/queue/local'
import { enqueue, readDeadLetters, receive, redrive } from '../../../lib/commands/queue/stored'
import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import { crashAfter, hookWrites, lost } from '../../support/faults'
import { range } from '../../support/fixtures'
import { openTill, ring } from './till'

const day = 24 * 60 * 60_000

let app: Awaited<ReturnType<typeof openTill>>
beforeEach(async () => void (app = await openTill()))

async function send(group: string, ...messages: (object | string)[]) {
  for (const message of messages) {
    await enqueue(app.invocation(), { group, body: typeof message === 'string' ? message : JSON.stringify(message) })
  }
}
const deadCodes = async () => (await readDeadLetters(app.invocation())).map(({ error }) => error.code)

test('a group runs in order, in whichever process reads the store', async () => {
  await send('g', ...range(12).map((cents) => ring('a', cents)))
  const others = [await openTill(app.store), await openTill(app.store)]
  await Promise.all(others.map(({ runtime }) => drainQueue(runtime)))
  expect(await app.amounts('a')).toEqual(range(12))
  expect(await drainQueue(app.runtime)).toBe(false)
})

test('senders that race for a place, and whose writes go unanswered, each queue one message', async () => {
  const flaky = hookWrites(openEmbeddedStore(':memory:'), async (_, apply, count) => {
    const result = await apply()
    if (count % 3 === 0) throw lost()
    return result
  })
  app = await openTill(flaky)
  await Promise.all(range(6).map((cents) => send('g', ring('a', cents))))
  expect((await flaky.query({ table: 'state', partition: 'queue' })).items).toHaveLength(6)
  await drainQueue(app.runtime)
  expect((await app.amounts('a')).sort()).toEqual(range(6))
})

test('a refused message becomes a dead letter at once, and its group goes on', async () => {
  const float = { id: 'f', command: 'Float', body: { tillId: 'a' } }
  const claimed = { ...float, currentUser: { username: 'boss', roles: ['Boss'] } }
  await send('g', '{"token": "secret', claimed, float, { ...float, token: 'expired' }, ring('a', -1))
  await send('g', { ...float, token: 'boss' })
  await drainQueue(app.runtime)
  expect(await deadCodes()).toEqual([
    'InvalidParameterError',
    'InvalidParameterError',
    'NotAuthorizedError',
    'TokenExpiredError',
    'NoRefunds',
  ])
  expect(await app.amounts('a')).toEqual([5000])
  expect(JSON.stringify(app.logs)).not.toContain('secret')
})

test('a failure that may pass holds only its own group, for five tries', async () => {
  await send('g', ring('held', 1, { failures: 5 }), ring('held', 2))
  await send('other', ring('b', 3))
  for (const seconds of [5, 15, 45, 135]) {
    expect(await drainQueue(app.runtime)).toBe(true)
    expect([await app.amounts('held'), await app.amounts('b')]).toEqual([[], [3]])
    expect(await drainQueue(app.runtime)).toBe(false)
    app.wait(seconds * 1000)
  }
  await drainQueue(app.runtime)
  expect(await deadCodes()).toEqual(['UnavailableError'])

  expect(await redrive(app.invocation())).toBe(1)
  await drainQueue(app.runtime)
  expect([await app.amounts('held'), await deadCodes()]).toEqual([[2, 1], []])
})

test('a message commits once, wherever its reader dies', async () => {
  for (const writes of range(3)) {
    await send('g', ring(`till${writes}`, 1))
    await expect(drainQueue((await openTill(crashAfter(app.store, writes))).runtime)).rejects.toThrow('crashed')
    app.wait(61_000)
    await drainQueue(app.runtime)
    expect(await app.amounts(`till${writes}`)).toEqual([1])
  }
  expect(await deadCodes()).toEqual([])
})

test('a message that comes again after four weeks commits once', async () => {
  const message = ring('a', 1)
  for (const days of [0, 28]) {
    app.wait(days * day)
    await send('g', message)
    await drainQueue(app.runtime)
  }
  expect(await app.amounts('a')).toEqual([1])
})

test('a message that one reader holds is hidden from another, with its group', async () => {
  await send('g', ring('a', 1), ring('a', 2))
  const taken = await Promise.all(range(2).map(() => receive(app.invocation(), 'g', Date.now() + day)))
  expect(taken.filter(Boolean)).toHaveLength(1)
  expect(await drainQueue(app.runtime)).toBe(false)
})

test('the reader runs new groups while a slow one is under way', async () => {
  const reader = app.startQueueReader()
  const fastRan = new Promise<void>((resolve) => {
    app.script.ring = ({ cents }: any) => (cents === 1 ? send('fast', ring('b', 2)).then(() => fastRan) : resolve())
  })
  await send('slow', ring('a', 1))
  await fastRan
  await reader.stop()
  expect([await app.amounts('a'), await app.amounts('b')]).toEqual([[1], [2]])
})

describe('a batch', () => {
  const delivery = (messageId: string, message: object, repeated = true) => ({
    messageId,
    group: 'g',
    body: JSON.stringify(message),
    repeated,
    rawContext: undefined,
  })

  test('that keeps killing its process loses only the message that does it', async () => {
    const batch = [delivery('before', ring('a', 1)), delivery('poison', ring('a', 2)), delivery('after', ring('a', 3))]
    const bury = jest.fn()
    for (let deaths = 0; deaths < 5; deaths++) {
      let dead = false
      const dying = await openTill(
        hookWrites(app.store, (_, apply) => (dead ? Promise.reject(new Error('dead')) : apply())),
      )
      dying.script.ring = ({ cents }: any) => {
        dead = cents === 2
      }
      await consume(dying.invocation(), batch, () => Promise.reject(new Error('dead')))
    }
    expect(await consume(app.invocation(), batch, bury)).toEqual([])
    expect(bury.mock.calls).toMatchObject([[{ messageId: 'poison' }, { code: 'InternalError' }]])
    expect(await app.amounts('a')).toEqual([1, 3])
  })

  test('keeps a refused message, and those behind it, if its dead letter cannot be sent', async () => {
    const batch = [delivery('refused', ring('a', -1), false), delivery('next', ring('a', 1), false)]
    const held = await consume(app.invocation(), batch, () => Promise.reject(new Error('No SQS')))
    expect(held.map(({ messageId }) => messageId)).toEqual(['refused', 'next'])
    expect(await app.amounts('a')).toEqual([])
  })

  test('hands back at once what it has no time for', async () => {
    const late = { ...app.invocation(), deadline: 0 }
    expect(await consume(late, [delivery('m', ring('a', 1))], jest.fn())).toEqual([{ messageId: 'm', delay: 0 }])
  })
})
