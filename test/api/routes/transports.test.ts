import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { fromHttpEvent, toHttpResult } from '../../../lib/hosts/aws/http-api'
import { requestListener } from '../../../lib/hosts/local/node-http'
import { useRoutes } from './harness'

const fixture = useRoutes()

interface Sent {
  method: string
  path: string
  query?: string
  body?: Buffer
}

async function local(app, { method, path, query = '', body }: Sent) {
  const server = createServer(requestListener(app.http, app.runtime.logger)).listen(0, '127.0.0.1')
  await once(server, 'listening')
  try {
    const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}${path}?${query}`
    const response = await fetch(url, { method, body: body as never, headers: { cookie: 'x=1; y=2' } })
    const { status, headers } = response
    const received = Buffer.from(await response.arrayBuffer())
    return { status, headers: Object.fromEntries(headers), cookies: headers.getSetCookie(), body: received }
  } finally {
    server.close().closeAllConnections()
  }
}

async function throughLambda(app, event, body?: Buffer) {
  const whole = { ...event, body: body?.toString('base64') ?? null, isBase64Encoded: body !== undefined }
  const context = { awsRequestId: 'r', getRemainingTimeInMillis: () => 20_000 }
  const result: any = toHttpResult(await app.http(fromHttpEvent(whole, context)), whole)
  return {
    status: result.statusCode,
    headers: result.headers,
    cookies: (event.version === '2.0' ? result.cookies : result.multiValueHeaders?.['set-cookie']) ?? [],
    body: Buffer.from(result.body, result.isBase64Encoded ? 'base64' : 'utf8'),
  }
}

function version1(app, { method, path, query, body }: Sent) {
  const parameters = new URLSearchParams(query)
  const event = {
    httpMethod: method,
    path,
    multiValueHeaders: { Cookie: ['x=1', 'y=2'] },
    multiValueQueryStringParameters: Object.fromEntries(
      [...parameters.keys()].map((it) => [it, parameters.getAll(it)]),
    ),
    // A stage with the name that a route's path starts with.
    requestContext: { stage: 'search', path: `/search${path}` },
  }
  return throughLambda(app, event, body)
}

function version2(app, { method, path, query = '', body }: Sent) {
  const requestContext = { http: { method }, stage: 'live' }
  const event = { version: '2.0', rawPath: `/live${path}`, rawQueryString: query, cookies: ['x=1', 'y=2'] }
  return throughLambda(app, { ...event, requestContext }, body)
}

describe.each([
  ['the local server', local],
  ['payload 1.0', version1],
  ['payload 2.0', version2],
])('on %s', (_, send) => {
  test.each([
    ['every byte', Buffer.from(Array.from({ length: 256 }, (_, byte) => byte))],
    ['Latin-1', Buffer.from('café', 'latin1')],
    ['a byte order mark and CRLF', Buffer.from('\ufeff{ "a":\r\n"é" }')],
  ])('a body with %s arrives and returns exactly, with each cookie', async (_, body) => {
    expect(await send(fixture.open(), { method: 'PUT', path: '/echo', body })).toMatchObject({
      status: 200,
      headers: { 'x-cookie': 'x=1; y=2' },
      cookies: ['a=1; Expires=Wed, 21 Oct 2099 07:28:00 GMT', 'b=2'],
      body,
    })
  })

  test('the path and the query string are decoded once', async () => {
    const sent = { method: 'GET', path: '/search/a%2Fb%2520', query: 'tags=1%2B1+2&tags=%3F%26,' }
    const { body } = await send(fixture.open(), sent)
    expect(JSON.parse(body.toString())).toMatchObject({ rest: 'a/b%20', tags: ['1+1 2', '?&,'] })
  })

  test('another method is 405, and HEAD has no body', async () => {
    const answer = await send(fixture.open(), { method: 'HEAD', path: '/echo' })
    expect(answer).toMatchObject({ status: 405, headers: { allow: 'PUT' }, cookies: [], body: Buffer.alloc(0) })
  })
})
