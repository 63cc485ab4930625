import type { Domain } from '../../model/manifest/manifest'
import type { Bus } from '../../runtime/bus'
import { createRuntime, type Runtime } from '../../runtime/runtime'
import { connect } from '../../store/dynamodb/client'
import { createDynamoStore } from '../../store/dynamodb/store'
import type { Table } from '../../store/store'
import { forRequest } from '../../runtime/telemetry/request'
import { currentTraceId, type LambdaHandler, storeTimeout } from './invocation'
import { embeddedMetrics } from './metrics'
import { containStrayRejections } from './stray-rejections'
import { busVariable, environmentVariable, queueVariable, tableVariables } from './variables'

/** A function of the app. Its logs name the invocation, and it reports its metrics before it answers. */
export function lambdaFunction<Event, Result>(
  domain: Domain,
  create: (runtime: Runtime) => LambdaHandler<Event, Result>,
): LambdaHandler<Event, Result> {
  const runtime = createLambdaRuntime(domain)
  const handle = create(runtime)
  containStrayRejections()
  return async (event, context) => {
    try {
      if (runtime.config.plugins.length > 0) await (await import('../../plugins/lifecycle')).startPlugins(runtime)
      return await forRequest({ requestId: context.awsRequestId, traceId: currentTraceId() }, () =>
        handle(event, context),
      )
    } finally {
      const values = runtime.metrics.take()
      if (values.size > 0 && runtime.config.enableMetrics) process.stdout.write(embeddedMetrics(runtime.config, values))
    }
  }
}

/** The app, on the tables that the function's environment names. */
function createLambdaRuntime(domain: Domain): Runtime {
  const environment = requiredVariable(environmentVariable)
  const runtime = createRuntime({
    domain,
    environment,
    bus: lazyBus(),
    queue: { send: async (message) => (await import('./sqs')).sendMessage(requiredVariable(queueVariable), message) },
    store: createDynamoStore(tableNames(), (name, input) => send(name, input)),
  })
  // The runtime resolves the settings, so the transport can only be made after it.
  const send = connect(storeTimeout, { ownClient: runtime.config.dynamoDBClient })
  return runtime
}

/** An app that publishes nothing never loads the client. */
function lazyBus(): Bus {
  let bus: Promise<Bus> | undefined
  const load = async (): Promise<Bus> =>
    (await import('./event-bridge')).createEventBridgeBus(requiredVariable(busVariable))
  return { publish: async (entry) => (await (bus ??= load())).publish(entry) }
}

export function tableNames(): Record<Table, string> {
  return {
    events: requiredVariable(tableVariables.events),
    views: requiredVariable(tableVariables.views),
    state: requiredVariable(tableVariables.state),
  }
}

export function requiredVariable(variable: string): string {
  const value = process.env[variable]
  if (value) return value
  throw new Error(`The function has no environment variable ${variable}. Deploy it with the stacks of \`varve synth\`.`)
}
