import type { Domain } from '../model/manifest'
import { createRuntime, type Runtime } from '../runtime/runtime'
import { createDynamoStore } from '../store/dynamodb/store'
import { storeTimeout } from './invocation'
import { environmentVariable, tableVariables } from './variables'

/** The app, on the tables that the function's environment names. */
export function createLambdaRuntime(domain: Domain): Runtime {
  const environment = required(environmentVariable)
  const tables = {
    events: required(tableVariables.events),
    views: required(tableVariables.views),
    state: required(tableVariables.state),
  }
  return createRuntime({ domain, environment, store: createDynamoStore({ tables, timeoutMs: storeTimeout }) })
}

function required(variable: string): string {
  const value = process.env[variable]
  if (value) return value
  throw new Error(`The function has no environment variable ${variable}. Deploy it with the stacks of \`varve synth\`.`)
}
