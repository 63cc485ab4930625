import { clerk, json, useRoutes } from './harness'

const fixture = useRoutes()
const pay = (app, amount: unknown, headers: object = clerk, till = 'a') =>
  app.send(`POST /tills/${till}/payments`, { ...json, ...headers }, JSON.stringify({ amount }))

describe('a command from a route', () => {
  test('runs as the caller, and its result, headers and commit token reach them', async () => {
    const app = fixture.open()
    const { status, data, headers } = await pay(app, 5)
    expect([status, data, headers.get('x-till')]).toEqual([201, { total: 5 }, 'a'])
    expect((await app.commits('Till', 'a'))[0]).toMatchObject({ actor: { username: 'ann' } })

    const hasty = { ...clerk, 'varve-after': headers.get('varve-commit') }
    app.runtime.config.readYourWritesTimeout = 1
    expect((await app.send('GET /tills/a', hasty)).headers.get('varve-behind')).toBe('Takings')
    await app.settle()
    expect((await app.send('GET /tills/a', hasty)).headers.has('varve-behind')).toBe(false)
  })

  test.each([
    ['no token', 5, {}, 401, 'NotAuthorizedError'],
    ['a bad token', 5, { authorization: 'Bearer forged' }, 401, 'NotAuthorizedError'],
    ['another role', 5, { authorization: 'Bearer bob Guest' }, 403, 'NotAuthorizedError'],
    ['what the domain refuses', 0, clerk, 400, 'NothingToPay'],
  ])('is refused for %s, with the code that GraphQL gives', async (_, amount, headers, status, code) => {
    const app = fixture.open()
    expect(await pay(app, amount, headers)).toMatchObject({ status, code })
    const { errors } = await app.graphql(`mutation { Pay(input: { tillId: "a", amount: ${amount} }) }`, {}, headers)
    expect(errors[0].extensions.code).toBe(code)
    expect(await app.events('Till', 'a')).toEqual([])
  })

  test('has the default headers also when its token is refused', async () => {
    const app = fixture.open((config) => void (config.defaultResponseHeaders = { 'x-shop': 'north' }))
    const { status, headers } = await pay(app, 5, { authorization: 'Bearer forged' })
    expect([status, headers.get('x-shop')]).toEqual([401, 'north'])
  })

  test('commits once under an Idempotency-Key, which other input cannot reuse', async () => {
    const app = fixture.open()
    const keyed = { ...clerk, 'idempotency-key': 'k' }
    expect([(await pay(app, 5, keyed)).data, (await pay(app, 5, keyed)).data]).toEqual([{ total: 5 }, { total: 5 }])
    expect(await pay(app, 6, keyed)).toMatchObject({ status: 422, code: 'IdempotencyKeyReusedError' })
  })

  test('that is dispatched twice under one key commits twice, and not again on a repeat', async () => {
    const app = fixture.open()
    const once = (route) => route.dispatch(fixture.Pay, { tillId: 'a', amount: 1 })
    fixture.script.handle = async (route) => [await once(route), await once(route)]
    const send = async () => (await app.send('GET /', { ...clerk, 'idempotency-key': 'k' })).text
    expect([await send(), await send()]).toEqual(['[1,2]', '[1,2]'])
  })
})

describe('a webhook', () => {
  const event = JSON.stringify({ id: 'evt_1', livemode: true, data: { till: 'a', amount: 7, currency: 'eur' } })
  const deliver = (app, body: string, headers = {}, query = '') =>
    app.send(`POST /webhooks/payments${query}`, { ...json, signature: fixture.sign(event), ...headers }, body)

  test("runs a closed command as the user that it vouches for, once for each of the provider's ids", async () => {
    const app = fixture.open()
    const answers = await Promise.all([deliver(app, event), deliver(app, event, { 'idempotency-key': 'other' })])
    expect(answers.map(({ status }) => status)).toEqual([204, 204])
    expect(await app.commits('Till', 'a')).toMatchObject([{ actor: { username: 'provider', roles: ['Provider'] } }])
  })

  test('with a bad signature is refused before its body is read, whatever token comes with it', async () => {
    const app = fixture.open()
    expect(await deliver(app, '{', { authorization: 'Bearer eve Provider' })).toMatchObject({ status: 401 })
  })

  test('takes no field from the query string, which is not signed', async () => {
    const app = fixture.open()
    await deliver(app, event, {}, '?factor=100')
    expect(await app.entity('Till', 'a')).toMatchObject({ total: 7 })
  })

  test('shares no keys with a token holder of the same name', async () => {
    const app = fixture.open()
    await pay(app, 1, { authorization: 'Bearer provider Clerk', 'idempotency-key': 'evt_1' })
    await deliver(app, event)
    expect(await app.entity('Till', 'a')).toMatchObject({ total: 8 })
  })
})

describe('input', () => {
  test('in the path and the query string is converted by the types of the fields', async () => {
    const query = 'limit=3&exact=false&since=2026-01-31T09:30:00Z&tags=a,b&tags=c&tags=c&order=new'
    expect((await fixture.open().send(`GET /search/a%20b/%C3%A9%2525?${query}`)).data).toEqual({
      ...{ rest: 'a b/é%25', limit: 3, exact: false, since: '2026-01-31T09:30:00.000Z' },
      ...{ tags: ['a,b', 'c'], order: 'new', distinct: 2 },
    })
  })

  test('may be a form', async () => {
    const form = { 'content-type': 'application/x-www-form-urlencoded' }
    const { data } = await fixture.open().send('POST /search/08075', form, 'exact=true')
    expect(data).toEqual({ rest: '08075', limit: 10, exact: true })
  })

  test.each([
    ['limit=', 'Search.limit must be a number, but is "".'],
    ['limit=0x10', 'Search.limit must be a number, but is "0x10".'],
    ['limit=1&limit=2', 'Search.limit is given 2 times. Send it once.'],
    ['exact=yes', 'Search.exact must be a boolean, but is "yes".'],
    ['__proto__=1', 'Search has no field "__proto__".'],
    ['rest=other', 'Search.rest has two values among the path, query and body. Send it once.'],
  ])('?%s is refused', async (query, message) => {
    expect(await fixture.open().send(`GET /search/x?${query}`)).toMatchObject({ status: 400, message })
  })

  test.each([
    ['', json, 400, /amount is required/],
    ['{"amount":"5"}', json, 400, /must be a number/],
    ['{"amount":5,"tillId":"b"}', json, 400, /two values/],
    ['{"amount":', json, 400, /not JSON/],
    [Buffer.from('{"a":"\xe9"}', 'latin1'), json, 400, /UTF-8/],
    ['[]', json, 400, /JSON object/],
    ['{"amount":5}', { 'content-type': 'text/plain' }, 415, /application\/json/],
  ])('the body %j is refused', async (body, headers, status, message) => {
    const answer = await fixture.open().send('POST /tills/a/payments', { ...clerk, ...headers }, body)
    expect(answer).toMatchObject({ status, message: expect.stringMatching(message) })
  })
})

test("rows are read under the read model's authorize, and are sent without their private fields", async () => {
  const app = fixture.open()
  await pay(app, 5)
  await pay(app, 50, clerk, 'b')
  await app.settle()
  expect((await app.send('GET /tills/a', clerk)).data).toEqual({ id: 'a', total: 5 })
  expect((await app.send('GET /tills/full', clerk)).data).toEqual({ items: [{ id: 'b', total: 50 }], count: 1 })
  for (const line of ['GET /tills/a', 'GET /tills/full']) expect((await app.send(line)).status).toBe(401)
})

test('a route without authorize lets nobody in, and an authorizer sees the input', async () => {
  const { send } = fixture.open()
  const stranger = await send('DELETE /tills/a?bad=input')
  expect([stranger.status, stranger.headers.get('www-authenticate')]).toEqual([401, 'Bearer'])
  expect((await send('DELETE /tills/a', clerk)).status).toBe(403)
  expect([(await send('GET /users/ann', clerk)).status, (await send('GET /users/bob', clerk)).status]).toEqual([
    200, 403,
  ])
})

test('an unknown path is 404, and an unknown method 405 with Allow', async () => {
  const { send } = fixture.open()
  for (const path of ['/nothing', '/echo/', '/graphql/x']) {
    expect(await send(`GET ${path}`)).toMatchObject({ status: 404, code: 'NotFoundError' })
  }
  const { status, headers } = await send('PATCH /tills/a')
  expect([status, headers.get('allow')]).toEqual([405, 'DELETE, GET, HEAD'])
})

test('HEAD answers as GET does, without the body', async () => {
  const { send } = fixture.open()
  const { status, headers, text } = await send('HEAD /search/x')
  expect([status, headers.get('content-type'), text]).toEqual([200, 'application/json', ''])
  expect(await send('HEAD /')).toMatchObject({ status: 401, text: '' })
})

test('a page of an allowed origin may use the methods of routes, and read their refusals', async () => {
  const origin = 'https://app.example.com'
  const { send } = fixture.open((config) => void (config.allowedOrigins = [origin]))
  const { status, headers } = await send('OPTIONS /tills/a', { origin, 'access-control-request-method': 'DELETE' })
  expect([status, headers.get('access-control-allow-methods')]).toEqual([204, expect.stringContaining('DELETE')])
  const allowed = async (origin) => (await send('GET /', { origin })).headers.get('access-control-allow-origin')
  expect([await allowed(origin), await allowed('https://other.example.com')]).toEqual([origin, null])
})

test('a handler that hangs is 504, and a response past 6 MB is refused', async () => {
  const { send } = fixture.open()
  fixture.script.handle = () => new Promise(() => {})
  expect(await send('GET /', clerk, undefined, 20)).toMatchObject({ status: 504, code: 'TimeoutError' })
  fixture.script.handle = () => new Response(Buffer.alloc(5_000_000, 0xff))
  expect(await send('GET /', clerk)).toMatchObject({ status: 413, code: 'LimitExceededError' })
})
