import { bodyLimit } from 'hono/body-limit'
import { etag } from 'hono/etag'
import { HTTPException } from 'hono/http-exception'
import { secureHeaders } from 'hono/secure-headers'
import type { RouteMiddleware } from '../../../lib'
import { clerk, json, useRoutes } from './harness'

const fixture = useRoutes()
const withGlobal = (...middleware: RouteMiddleware[]) =>
  fixture.open((config) => void (config.routes.middleware = middleware))

test("global middleware runs around a route's own, which runs only for a caller who is let in", async () => {
  const trail: string[] = []
  const note =
    (name: string): RouteMiddleware =>
    async (context, next) => {
      trail.push(name)
      context.set(name, true)
      await next()
      trail.push(`${name} ${context.res.status}`)
    }
  const app = withGlobal(note('global'))
  fixture.script.middleware = note('own')
  fixture.script.handle = ({ variables }) => variables
  expect((await app.send('GET /', clerk)).data).toEqual({ global: true, own: true })
  expect(trail.splice(0)).toEqual(['global', 'own', 'own 200', 'global 200'])

  await app.send('GET /')
  await app.send('GET /nothing')
  await app.graphql('{ __typename }')
  expect(trail).toEqual(['global', 'global 401', 'global', 'global 404'])
})

test.each<[string, RouteMiddleware]>([
  ['answers by itself', async (context) => context.text('secret')],
  [
    'turns a refusal into a success',
    async (context, next) => {
      await next()
      context.res = new Response('secret')
    },
  ],
])('middleware that %s serves only those whom the route lets in', async (_, middleware) => {
  const { send } = withGlobal(middleware)
  expect(await send('GET /', clerk)).toMatchObject({ status: 200, text: 'secret' })
  expect(await send('GET /')).toMatchObject({ status: 401, code: 'NotAuthorizedError' })
  expect(await send('DELETE /tills/a', clerk)).toMatchObject({ status: 403, code: 'NotAuthorizedError' })
  expect(await send('GET /nothing')).toMatchObject({ status: 404 })
})

test("Hono's own middleware works, and its exceptions are answers", async () => {
  const { send } = withGlobal(secureHeaders(), etag(), bodyLimit({ maxSize: 4 }))
  const { headers } = await send('GET /search/x')
  expect(headers.get('x-content-type-options')).toBe('nosniff')
  expect((await send('GET /search/x', { 'if-none-match': headers.get('etag') })).status).toBe(304)
  expect((await send('PUT /echo', {}, 'too long')).status).toBe(413)
  fixture.script.middleware = () => Promise.reject(new HTTPException(429, { message: 'Slow down' }))
  expect(await send('GET /', clerk)).toMatchObject({ status: 429, text: 'Slow down' })
})

test('middleware that reads the body or sets a cookie takes nothing from the route', async () => {
  const { send } = withGlobal(async (context, next) => {
    await context.req.raw.text()
    context.res.headers.append('set-cookie', 'first=0')
    await next()
  })
  const { text, headers } = await send('PUT /echo', {}, 'hello')
  expect([text, headers.getSetCookie().map((cookie) => cookie.split('=')[0])]).toEqual(['hello', ['first', 'a', 'b']])
  expect((await send('POST /tills/a/payments', { ...clerk, ...json }, '{"amount":1}')).status).toBe(201)
})

test('a bug is logged and not sent, and so is middleware that forgets to answer', async () => {
  const app = fixture.open()
  fixture.script.handle = (route) => route.dispatch(fixture.Till, {})
  expect(await app.send('GET /', clerk)).toMatchObject({ status: 500, message: expect.stringMatching(/^Internal/) })
  fixture.script.middleware = async () => {}
  expect(await app.send('GET /', clerk)).toMatchObject({ status: 500, code: 'InternalError' })
  expect(app.logs.map(({ details }) => String(details[0]))).toEqual([
    expect.stringContaining('Scripted named Till, where a class with @Command is needed.'),
    expect.stringContaining('must return a Response, or await next()'),
  ])
})

test('onError shapes every failure, but cannot turn a refusal into a success', async () => {
  const { send } = fixture.open((config) => {
    config.routes.onError = ({ status, code }, error, context) =>
      context.req.query('lenient') ? new Response('fine') : new Response(`${code}: ${error.message}`, { status })
  })
  fixture.script.handle = () => Promise.reject('plain text')
  expect(await send('GET /', clerk)).toMatchObject({ status: 400, text: 'DomainError: plain text' })
  expect(await send('GET /nothing')).toMatchObject({ status: 404, text: 'NotFoundError: No route has this path.' })
  expect((await send('POST /echo')).headers.get('allow')).toBe('PUT')
  expect(await send('GET /?lenient=1', clerk)).toMatchObject({ status: 200, text: 'fine' })
  expect(await send('GET /?lenient=1')).toMatchObject({ status: 401, code: 'NotAuthorizedError' })
})

test('an onError that throws leaves the usual answer', async () => {
  const app = fixture.open((config) => void (config.routes.onError = () => Promise.reject(new Error('Down'))))
  expect(await app.send('GET /nothing')).toMatchObject({ status: 404, code: 'NotFoundError' })
  expect(app.logs).toMatchObject([{ level: 'error', message: expect.stringContaining('onError failed') }])
})
