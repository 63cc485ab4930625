const { execFile } = require('node:child_process')
const { writeFileSync } = require('node:fs')
const path = require('node:path')
const { promisify } = require('node:util')
const { DynamoDBStreamsClient } = require('@aws-sdk/client-dynamodb-streams')
const { testSupport } = require('../peers/test-support')
const { overGraphQL } = require('./lambda')
const { copyBank, copyLargeBank } = require('./sources')

const { synthesizeApp } = testSupport('lambda/assembly')
const { Deployment } = testSupport('lambda/deployment')

const deployments = []
let assembly, largeBundle
let transport = 'sdk'

/** Chooses how the functions reach DynamoDB. It must come before the first deploy, whose build is kept. */
function useTransport(name) {
  transport = name
}

function configured(app) {
  const source = `import { Varve } from 'varve'
Varve.configure('production', (config) => { config.dynamoDBTransport = '${transport}' })`
  writeFileSync(path.join(app, 'src/transport.ts'), source)
  return app
}

/** The asset that `varve deploy` would upload, on new tables that are made from its templates. */
async function deployVarve() {
  assembly ??= synthesizeApp(configured(copyBank('varve')), 'production')
  const deployment = new Deployment(await assembly, new DynamoDBStreamsClient({}))
  deployments.push(deployment)
  await deployment.create()
  const entry = (name) => {
    const { directory, properties } = deployment.function(name)
    const variables = Object.entries(properties.Environment.Variables).filter(([name]) => !name.startsWith('AWS_'))
    return { directory, handler: properties.Handler, variables: Object.fromEntries(variables) }
  }
  return {
    name: 'Varve',
    ...overGraphQL,
    api: entry('graphql'),
    projector: entry('projector'),
    newRecords: () => deployment.source('projector').hold(),
  }
}

/** The bank with 200 read models and 300 commands, on the tables of `varve`. A domain change deploys as code alone. */
async function enlarge(varve) {
  largeBundle ??= buildBundle(configured(copyLargeBank('varve-large')))
  return { name: 'Varve, large', ...overGraphQL, api: { ...varve.api, directory: await largeBundle } }
}

async function buildBundle(cwd) {
  const command = [path.join(__dirname, '../../bin/varve.js'), 'build', '-e', 'production']
  await promisify(execFile)(process.execPath, command, { cwd })
  return path.join(cwd, '.varve/bundle')
}

const removeVarve = () => Promise.all(deployments.map((deployment) => deployment.remove()))

module.exports = { deployVarve, enlarge, removeVarve, useTransport }
