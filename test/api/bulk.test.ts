import { drainQueue } from '../../lib/commands/queue/local'
import { range } from '../support/fixtures'
import { openTill, ring } from '../commands/queue/till'

const later = { prefer: 'respond-async' }
const outcomes = ({ items }: any) => items.map(({ status, error }: any) => error?.code ?? status)
const float = { id: 'float', command: 'Float', body: { tillId: 'a' } }

let app: Awaited<ReturnType<typeof openTill>>
beforeEach(async () => void (app = await openTill()))

describe('POST /commands', () => {
  test('runs the items in order, each by the schema of its version', async () => {
    const old = { id: 'old', command: 'Ring', version: 1, body: { tillId: 'a', euros: 2 } }
    const answer = await app.post([ring('a', 1), old, { ...ring('a', 3), version: 2 }])
    expect(answer.status).toBe(200)
    expect(answer.items[1]).toMatchObject({ id: 'old', status: 200, result: 200 })
    expect(await app.amounts('a')).toEqual([1, 200, 3])
  })

  test('reports each refusal, runs the rest, and answers 400', async () => {
    const answer = await app.post([
      ring('a', 'one'),
      { ...ring('a', 1), version: 1 },
      { ...ring('a', 1), version: 3 },
      { ...ring('a', 1), user: 'boss' },
      { ...ring('a', 1), token: 'boss' },
      { ...ring('a', 1), id: '' },
      null,
      { id: 'x', command: 'constructor' },
      float,
      { ...ring('a', -1), group: 'g' },
      { ...ring('a', 7), group: 'g' },
    ])
    expect(answer.status).toBe(400)
    const invalid = Array(7).fill('InvalidParameterError')
    expect(outcomes(answer)).toEqual([...invalid, 'NotFoundError', 'NotAuthorizedError', 'NoRefunds', 200])
    expect(answer.items.slice(6, 9)).toMatchObject([{ id: null, status: 400 }, { status: 404 }, { status: 403 }])
    expect(await app.amounts('a')).toEqual([7])
  })

  test('answers 500 when an item fails, and leaves the rest of its group for the retry', async () => {
    const items = [{ ...ring('f', 1, { failures: 1 }), group: 'g' }, ring('f', 2), { ...ring('f', 3), group: 'g' }]
    const answer = await app.post([...items, float])
    expect(answer.status).toBe(500)
    expect(outcomes(answer)).toEqual(['UnavailableError', 200, 'NotAttemptedError', 'NotAuthorizedError'])
    expect((await app.post(items)).status).toBe(200)
    expect(await app.amounts('f')).toEqual([2, 1, 3])
  })

  test('says which items it did not reach in time', async () => {
    app.script.ring = ({ cents }: any) => cents === 2 && app.wait(30_000)
    const answer = await app.post([ring('a', 1), ring('b', 2), ring('a', 3)])
    expect(answer).toMatchObject({
      status: 500,
      items: [{ status: 200 }, {}, { error: { code: 'NotAttemptedError' } }],
    })
    expect(await app.amounts('a')).toEqual([1])
  })

  test("takes an id as the same key that the queue and GraphQL's header give", async () => {
    const item = ring('a', 1, { failures: 0 })
    await app.post([item, item])
    await app.post([item], later)
    await drainQueue(app.runtime)
    const mutation = 'mutation { Ring(input: { tillId: "a", cents: 1, failures: 0 }) }'
    expect((await app.graphql(mutation, {}, { 'idempotency-key': item.id })).data).toEqual({ Ring: 1 })
    expect(outcomes(await app.post([{ ...ring('a', 2), id: item.id }]))).toEqual(['IdempotencyKeyReusedError'])
    expect(await app.amounts('a')).toEqual([1])
  })

  test('leaves out the results that would make the answer too large', async () => {
    const { status, items } = await app.post(
      range(18).map((n) => ({ id: `${n}`, command: 'Print', body: { length: 250_000 } })),
    )
    expect(status).toBe(200)
    expect(items[0].result).toHaveLength(250_000)
    expect(items[17]).toEqual({ id: '17', status: 200, resultOmitted: true })
  })

  test.each([
    ['another method', 405, {}, { method: 'GET' }],
    ['a path below', 404, {}, { path: '/commands/x' }],
    ['what a form can send', 415, { 'content-type': 'text/plain; application/json' }, {}],
    ['no content type', 415, { 'content-type': undefined }, {}],
    ['an expired token', 401, { authorization: 'expired' }, {}],
    ['broken JSON', 400, {}, { body: '[{' }],
    ['no array', 400, {}, { body: JSON.stringify(ring('a', 1)) }],
    ['too many items', 413, {}, { body: JSON.stringify(range(101).map(() => ring('a', 1))) }],
    ['too many bytes', 413, {}, { body: JSON.stringify([ring('a', 1, { memo: 'é'.repeat(2 ** 21) })]) }],
  ])('refuses the whole request for %s', async (_, status, headers, request) => {
    expect(await app.post([ring('a', 1)], headers, request)).toMatchObject({
      status,
      error: { code: expect.any(String) },
    })
    expect(await app.amounts('a')).toEqual([])
  })
})

describe('with Prefer: respond-async', () => {
  test('queues only what is valid, allowed and small enough, and runs nothing', async () => {
    const large = ring('a', 2, { memo: 'x'.repeat(300_000) })
    const answer = await app.post([ring('a', 1), ring('a', 'two'), float, large, { id: 'x', command: 'Gone' }], later)
    expect(answer).toMatchObject({ status: 400, headers: { 'preference-applied': 'respond-async' } })
    expect(outcomes(answer)).toEqual([
      202,
      'InvalidParameterError',
      'NotAuthorizedError',
      'LimitExceededError',
      'NotFoundError',
    ])
    expect(await app.amounts('a')).toEqual([])
    await drainQueue(app.runtime)
    expect(await app.amounts('a')).toEqual([1])
  })

  test('runs a command later as the user who sent it', async () => {
    expect((await app.post([float], { ...later, authorization: 'Bearer boss' })).status).toBe(200)
    await drainQueue(app.runtime)
    expect(await app.amounts('a')).toEqual([5000])
  })

  test("does not let one user hold up another's group", async () => {
    await app.post(
      [
        { ...ring('u', 1, { failures: 9 }), group: 'g' },
        { ...ring('u', 2), group: 'g' },
      ],
      later,
    )
    await app.post([{ ...ring('u', 3), group: 'g' }], { ...later, authorization: 'boss' })
    await drainQueue(app.runtime)
    expect(await app.amounts('u')).toEqual([3])
  })

  test('runs the items at once in an app without a queue', async () => {
    const plain = await openTill(undefined, { configure: (config) => (config.enableCommandQueue = false) })
    const answer = await plain.post([ring('a', 1)], later)
    expect(outcomes(answer)).toEqual([200])
    expect(answer.headers).not.toHaveProperty('preference-applied')
  })
})
