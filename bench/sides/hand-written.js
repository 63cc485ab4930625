const { randomUUID } = require('node:crypto')
const path = require('node:path')
const { buildSync } = require('esbuild')
const { createTable } = require('../peers/booster-tables')
const { buildFolder } = require('../peers/install')
const { overGraphQL } = require('./lambda')

/** One minified file, shaken from the packages' ES modules. */
function bundle(name, variables) {
  const directory = path.join(buildFolder, name)
  buildSync({
    entryPoints: [path.join(__dirname, 'handlers', `${name}.mjs`)],
    outfile: path.join(directory, 'index.mjs'),
    bundle: true,
    minify: true,
    platform: 'node',
    target: 'node20',
    format: 'esm',
    mainFields: ['module', 'main'],
    define: { 'process.env.NODE_ENV': '"production"', 'globalThis.process.env.NODE_ENV': '"production"' },
    banner: { js: "import{createRequire}from'node:module';const require=createRequire(import.meta.url);" },
  })
  return { directory, handler: 'index.handler', variables }
}

/** It works on the tables of `varve`, whose projector makes its rows. */
function deployFloor(varve) {
  return { name: 'Floor', ...overGraphQL, api: bundle('floor', varve.api.variables) }
}

async function deployCastore() {
  const table = `castore-${randomUUID()}`
  await createTable(table, ['aggregateId', 'version'], {}, { version: 'N' })
  return {
    name: 'Castore',
    api: bundle('castore', { EVENTS_TABLE: table }),
    toEvent: ({ command, variables }) => ({ command, input: variables.input }),
    answerIn: (result) => result,
  }
}

module.exports = { deployCastore, deployFloor }
