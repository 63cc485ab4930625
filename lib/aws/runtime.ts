import type { Domain } from '../model/manifest'
import { createRuntime, type Runtime } from '../runtime/runtime'
import { createDynamoStore } from '../store/dynamodb/store'
import { storeTimeout } from './invocation'
import { environmentVariable, tableVariables } from './variables'

/** The app, on the tables that the function's environment names. */
export function createLambdaRuntime(domain: Domain): Runtime {
  const environment = requiredVariable(environmentVariable)
  const tables = {
    events: requiredVariable(tableVariables.events),
    views: requiredVariable(tableVariables.views),
    state: requiredVariable(tableVariables.state),
  }
  return createRuntime({ domain, environment, store: createDynamoStore({ tables, timeoutMs: storeTimeout }) })
}

export function requiredVariable(variable: string): string {
  const value = process.env[variable]
  if (value) return value
  throw new Error(`The function has no environment variable ${variable}. Deploy it with the stacks of \`varve synth\`.`)
}
