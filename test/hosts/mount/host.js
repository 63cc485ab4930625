// A user's server: one app, mounted in each way at once. It prints its URLs, and stops on SIGTERM.
const { once } = require('node:events')
const express = require('express')
const fastify = require('fastify')
const { openApp } = require('varve')

async function listen(handler) {
  const server = handler.listen(0, '127.0.0.1')
  await once(server, 'listening')
  return server
}

async function main(options) {
  const app = await openApp(options)
  const keep = (request, _, bytes) => (request.rawBody = bytes)
  const viaFetch = async (request, response) => {
    const { method, headers, body } = request
    const url = `http://localhost${request.originalUrl}`
    const answer = await app.fetch(new Request(url, { method, headers, body }))
    response.writeHead(answer.status, [...answer.headers].flat()).end(Buffer.from(await answer.arrayBuffer()))
  }
  const fast = fastify()
  fast.addHook('onRequest', async (_, reply) => void reply.header('x-host', 'fastify'))
  fast.post('/echo', async (request) => request.body)
  fast.register(app.fastify, { prefix: '/api' })
  await fast.listen({ port: 0, host: '127.0.0.1' })

  const servers = {
    express: await listen(express().use('/api', app.listener)),
    parsed: await listen(
      express()
        .use(express.json({ limit: '9mb' }), express.urlencoded())
        .use('/api', app.listener),
    ),
    kept: await listen(
      express()
        .use(express.json({ limit: '9mb', verify: keep }))
        .use('/api', app.listener),
    ),
    fetch: await listen(express().use(express.raw({ type: '*/*', limit: '9mb' }), viaFetch)),
    dispatch: await listen(
      express().use(express.json(), async ({ body }, response) => response.json(await app.dispatch(body))),
    ),
    fastify: fast.server,
  }
  if (!options.tables && options.workers !== false) app.acceptWebSockets(servers.express)

  process.on('SIGTERM', async () => {
    await app.close()
    console.log(JSON.stringify(await app.dispatch({ command: 'Pay' })))
    for (const server of Object.values(servers)) server.close()
  })
  const urls = Object.entries(servers).map(([name, server]) => [name, `http://127.0.0.1:${server.address().port}`])
  process.send(Object.fromEntries(urls), () => process.disconnect())
}

main(JSON.parse(process.argv[2])).catch((error) => {
  console.error(error.message)
  process.exit(1)
})
