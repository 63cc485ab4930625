const { cpSync } = require('node:fs')
const path = require('node:path')
const { loadBoosterApp } = require('../peers/booster-app')
const { compileWithBooster } = require('../peers/booster-compile')
const { createTables, followTable } = require('../peers/booster-tables')
const { overGraphQL } = require('./lambda')
const { copyBank } = require('./sources')

let built
let deployed = 0

function build() {
  const source = copyBank('booster-source', (text) => text.replace("from 'varve'", "from './varve'"))
  cpSync(path.join(__dirname, 'booster-overlay'), source, { recursive: true })
  const directory = compileWithBooster(source)
  return { directory, config: loadBoosterApp(directory, 'production').config }
}

/** Booster with its AWS provider, unbundled as it deploys, on new tables. */
async function deployBooster() {
  const { directory, config } = (built ??= build())
  config.appName = `bank-${++deployed}`
  await createTables(config)
  const next = await followTable(config.resourceNames.eventsStore)
  // Without the last, version 2 of the SDK opens a connection for each request.
  const variables = { BOOSTER_ENV: 'production', BANK_NAME: config.appName, AWS_NODEJS_CONNECTION_REUSE_ENABLED: '1' }
  return {
    name: 'Booster',
    ...overGraphQL,
    api: { directory, handler: 'index.graphql', variables },
    projector: { directory, handler: 'index.projector', variables },
    newRecords: () => next(Infinity),
  }
}

module.exports = { deployBooster }
