const { execFile } = require('node:child_process')
const { once } = require('node:events')
const path = require('node:path')
const { setTimeout: pause } = require('node:timers/promises')
const { promisify } = require('node:util')
const { DynamoDBStreamsClient } = require('@aws-sdk/client-dynamodb-streams')
const { WebSocket } = require('ws')
const { testSupport } = require('../peers/test-support')
const { credentialsOf, httpRequest } = require('./tokens')

const { synthesizeApp } = testSupport('lambda/assembly')
const { startControlPlane } = testSupport('lambda/control-plane')
const { Deployment } = testSupport('lambda/deployment')
const varveBin = path.join(__dirname, '../../bin/varve.js')

/**
 * The bundles that `varve deploy` would upload, each in processes of its own and wired as the templates say.
 * Every `deploy()` has empty tables.
 */
async function buildWithVarve(directory, environment) {
  const assembly = await synthesizeApp(directory, environment)
  const deployments = []
  return {
    async deploy() {
      const deployment = new Deployment(assembly, new DynamoDBStreamsClient({}))
      deployments.push(deployment)
      await deployment.create()
      return {
        settle: () => deployment.settle(),
        ask: (request) => ask(deployment, request),
        subscribe: (request) => subscribe(deployment, request),
        run: (...args) => runCommandLine(deployment, directory, [...args, '-e', environment]),
      }
    },
    remove: () => Promise.all(deployments.map((deployment) => deployment.remove())),
  }
}

async function ask({ api }, request) {
  const sent = httpRequest(request)
  const { statusCode, headers, body } = await api.request({ headers: sent.headers, body: JSON.stringify(sent.body) })
  return { status: statusCode, headers: new Headers(headers), ...(body && JSON.parse(body)) }
}

/** Resolves to a function that gives the messages so far. */
async function subscribe({ webSocket }, { as, query }) {
  const socket = new WebSocket(webSocket.url, 'graphql-ws')
  const inbox = []
  socket.on('message', (text) => {
    const { type, payload } = JSON.parse(text)
    if (type === 'data') inbox.push(payload)
  })
  // A pong follows all that was sent before the ping, in either direction.
  const flush = () => (socket.ping(), once(socket, 'pong'))
  await once(socket, 'open')
  for (const message of [
    { type: 'connection_init', payload: credentialsOf(as) },
    { type: 'start', id: '1', payload: { query } },
  ]) {
    socket.send(JSON.stringify(message))
    await flush()
    await webSocket.idle()
  }
  return () => flush().then(() => inbox)
}

/** Resolves to what the command printed. The streams flow meanwhile, since they drive jobs. */
async function runCommandLine(deployment, cwd, args) {
  const controlPlane = await startControlPlane(deployment)
  const endpoints = { AWS_ENDPOINT_URL: controlPlane.endpoint, AWS_ENDPOINT_URL_DYNAMODB: process.env.AWS_ENDPOINT_URL }
  const command = promisify(execFile)(process.execPath, [varveBin, ...args], {
    cwd,
    env: { ...process.env, ...endpoints },
  })
  try {
    while (!(await Promise.race([command, pause(200)]))) await deployment.settle()
    await deployment.settle()
    return (await command).stdout
  } finally {
    command.child.kill()
    await controlPlane.close()
  }
}

module.exports = { buildWithVarve }
