const { mkdirSync } = require('node:fs')
const { buildFolder } = require('./install')
const { testSupport } = require('./test-support')

/** Starts the DynamoDB Local of the tests. Resolves once it answers. `empty` starts another at the same endpoint. */
async function startDynamoDB() {
  mkdirSync(buildFolder, { recursive: true })
  const { javaProblem, startDynamoDBLocal } = testSupport('dynamodb-local')
  const problem = javaProblem()
  if (problem) throw new Error(`DynamoDB Local cannot run: ${problem}.`)
  let running = await startDynamoDBLocal(buildFolder)
  const endpoint = await running.endpoint
  return {
    endpoint,
    stop: () => running.stop(),
    async empty() {
      await running.stop()
      running = await startDynamoDBLocal(buildFolder, Number(new URL(endpoint).port))
      await running.endpoint
    },
  }
}

/** Points the AWS SDKs of this process and its children at `endpoint`, and away from any real account. */
function useEndpoint(endpoint) {
  for (const name of Object.keys(process.env)) if (name.startsWith('AWS_')) delete process.env[name]
  Object.assign(process.env, {
    AWS_ENDPOINT_URL: endpoint,
    VARVE_TEST_DYNAMODB: endpoint,
    AWS_REGION: 'us-east-1',
    AWS_ACCESS_KEY_ID: 'dummy',
    AWS_SECRET_ACCESS_KEY: 'dummy',
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_SDK_JS_SUPPRESS_MAINTENANCE_MODE_MESSAGE: '1',
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
  })
}

module.exports = { startDynamoDB, useEndpoint }
