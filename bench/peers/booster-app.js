const { randomUUID } = require('node:crypto')
const path = require('node:path')
const { localSdk } = require('./sdk-v2')

/**
 * Loads what `compileWithBooster` made, as Lambda would. Call `useEndpoint` first. Booster keeps its app in
 * a global, so a process can load only one.
 */
function loadBoosterApp(compiled, environment) {
  process.env.BOOSTER_ENV = environment
  // Booster makes its client as it loads.
  localSdk()
  const entryPoints = require(path.join(compiled, 'dist/index.js'))
  const { config } = entryPoints.Booster

  return {
    entryPoints,
    config,

    /** Resolves to API Gateway's `{ statusCode, headers, body }`. */
    post: (body, headers = {}) =>
      entryPoints.boosterServeGraphQL({
        requestContext: { requestId: randomUUID() },
        headers,
        body: JSON.stringify(body),
      }),

    /** A message on a WebSocket. Booster answers through `config.provider.connections.sendMessage`. */
    send: (connectionId, message) =>
      entryPoints.boosterServeGraphQL({
        requestContext: { requestId: randomUUID(), eventType: 'MESSAGE', connectionId },
        body: JSON.stringify(message),
      }),

    /** Resolves to a function that feeds the tables' streams to their functions until nothing is left. */
    async followStreams() {
      const { followTable } = require('./booster-tables')
      const { eventsStore, forReadModel } = config.resourceNames
      const readers = await Promise.all([
        followTable(eventsStore).then((next) => [next, entryPoints.boosterEventDispatcher]),
        ...Object.keys(config.readModels).map((name) =>
          followTable(forReadModel(name)).then((next) => [next, entryPoints.boosterNotifySubscribers]),
        ),
      ])
      return async function settle() {
        for (const [next, handle] of readers) {
          for (let Records = await next(); Records.length > 0; Records = await next()) await handle({ Records })
        }
      }
    },
  }
}

module.exports = { loadBoosterApp }
