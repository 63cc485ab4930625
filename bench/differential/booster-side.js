const { loadBoosterApp } = require('../peers/booster-app')
const { compileWithBooster } = require('../peers/booster-compile')
const { createTables } = require('../peers/booster-tables')
const { credentialsOf, httpRequest } = require('./tokens')

/** Real Booster with its AWS provider, called through its Lambda entry points. */
async function startBooster(directory, environment) {
  const app = loadBoosterApp(compileWithBooster(directory), environment)
  // It logs a stack trace for each request that it refuses, and many here are meant to be refused.
  app.config.logger = { debug() {}, info() {}, warn() {}, error() {} }
  await createTables(app.config)
  const inboxes = new Map()
  // Stands in for API Gateway's management API.
  app.config.provider.connections.sendMessage = async (_, connection, message) => {
    if (message.type === 'data') inboxes.get(connection).push(JSON.parse(JSON.stringify(message.payload)))
  }
  return {
    app,
    settle: await app.followStreams(),
    async ask(request) {
      const sent = httpRequest(request)
      const { statusCode, headers, body } = await app.post(sent.body, sent.headers)
      return { status: statusCode, headers: new Headers(headers), ...JSON.parse(body) }
    },
    /** Resolves to a function that gives the messages so far. */
    async subscribe({ as, query }) {
      const connection = `connection-${inboxes.size}`
      inboxes.set(connection, [])
      await app.send(connection, { type: 'connection_init', payload: credentialsOf(as) })
      await app.send(connection, { type: 'start', id: '1', payload: { query } })
      return async () => inboxes.get(connection)
    },
  }
}

module.exports = { startBooster }
