const assert = require('node:assert/strict')
const { randomUUID } = require('node:crypto')
const path = require('node:path')
const { testSupport } = require('../peers/test-support')

const { Instance } = testSupport('lambda/instance')

/** All that a process inherits. So it has no `NODE_OPTIONS`, extra certificates or compile cache. */
const lambdaVariables = () => ({
  AWS_LAMBDA_FUNCTION_NAME: 'bank',
  AWS_LAMBDA_FUNCTION_VERSION: '$LATEST',
  AWS_LAMBDA_FUNCTION_MEMORY_SIZE: '1024',
  AWS_LAMBDA_INITIALIZATION_TYPE: 'on-demand',
  AWS_EXECUTION_ENV: `AWS_Lambda_nodejs${parseInt(process.versions.node)}.x`,
  AWS_REGION: 'us-east-1',
  AWS_DEFAULT_REGION: 'us-east-1',
  AWS_ACCESS_KEY_ID: 'dummy',
  AWS_SECRET_ACCESS_KEY: 'dummy',
  AWS_SESSION_TOKEN: 'dummy'.repeat(200),
  AWS_ENDPOINT_URL: process.env.AWS_ENDPOINT_URL,
  AWS_EC2_METADATA_DISABLED: 'true',
  LANG: 'en_US.UTF-8',
  TZ: ':UTC',
})

/** How a side that speaks GraphQL takes a request of `workload.js` from API Gateway, and answers it. */
const overGraphQL = {
  toEvent: ({ query, variables }) => ({
    version: '2.0',
    routeKey: 'ANY /graphql',
    rawPath: '/graphql',
    rawQueryString: '',
    headers: { accept: 'application/json', 'content-type': 'application/json' },
    requestContext: { http: { method: 'POST', path: '/graphql' }, requestId: randomUUID(), stage: '$default' },
    body: JSON.stringify({ query, variables }),
    isBase64Encoded: false,
  }),
  answerIn({ statusCode, body }) {
    const { data, errors } = JSON.parse(body)
    return statusCode === 200 && !errors ? Object.values(data)[0] : { statusCode, errors }
  },
}

/** One process of a side's function. Every answer is checked, so that a side that fails cannot look fast. */
class Lambda {
  #log = ''
  #instance

  /** With `probe`, the handler is wrapped, and `time` and `read` work. */
  constructor(side, { entry = 'api', probe = false, countCode = false, endpoint } = {}) {
    this.side = side
    this.name = side.name
    const { directory, handler, variables } = side[entry]
    this.#instance = new Instance({
      ...(probe ? { directory: path.join(__dirname, 'handlers'), handler: 'probe.handler' } : { directory, handler }),
      variables: {
        ...variables,
        ...lambdaVariables(),
        ...(endpoint && { AWS_ENDPOINT_URL: endpoint }),
        ...(probe && { PROBED: JSON.stringify({ directory, handler, countCode }) }),
      },
      timeoutSeconds: 300,
      log: (text) => (this.#log = (this.#log + text).slice(-4000)),
    })
  }

  async invoke(event) {
    try {
      return await this.#instance.invoke(event)
    } catch (cause) {
      throw new Error(`${this.side.name} failed: ${cause.message}\n${this.#log}`, { cause })
    }
  }

  /** Sends a request without checking the answer. */
  async answer(request) {
    return this.side.answerIn(await this.invoke(this.side.toEvent(request)))
  }

  async ask(...requests) {
    for (const request of requests) this.#check(request, await this.answer(request))
  }

  /** Resolves to the `cpu` and `elapsed` milliseconds of the average request. */
  async time(requests) {
    const { results, cpu, elapsed } = await this.invoke({ probe: 'time', events: requests.map(this.side.toEvent) })
    requests.forEach((request, at) => this.#check(request, this.side.answerIn(results[at])))
    return { cpu: cpu / requests.length, elapsed: elapsed / requests.length }
  }

  /** `peakBytes` or `codeBytes`. */
  read(probe) {
    return this.invoke({ probe })
  }

  /** Gives stream records to a projector, in batches of the size that Varve and Booster both deploy. */
  async deliver(records) {
    for (let at = 0; at < records.length; at += 100) {
      const result = await this.invoke({ Records: records.slice(at, at + 100) })
      assert.deepEqual(result?.batchItemFailures ?? [], [], `${this.side.name} handed records back.\n${this.#log}`)
    }
  }

  stop() {
    return this.#instance.stop()
  }

  #check({ query, expected }, answer) {
    const wrong = `${this.side.name} answered ${query} with ${JSON.stringify(answer)}, not ${JSON.stringify(expected)}.`
    assert.deepEqual(answer, expected, `${wrong}\n${this.#log}`)
  }
}

/** Runs `work` with a new process for each side, and then ends them. */
async function withLambdas(sides, options, work) {
  const lambdas = sides.map((side) => new Lambda(side, options))
  try {
    return await work(lambdas)
  } finally {
    await Promise.all(lambdas.map((lambda) => lambda.stop()))
  }
}

const withLambda = (side, options, work) => withLambdas([side], options, ([lambda]) => work(lambda))

/** Has a side's projector take the events that it has not seen. */
async function project(side, options) {
  if (!side.projector) return
  const records = await side.newRecords()
  await withLambda(side, { ...options, entry: 'projector' }, (projector) => projector.deliver(records))
}

module.exports = { overGraphQL, project, withLambda, withLambdas }
