import type { App, BundledApp } from '../app/app'
import type { CommandQueue } from '../../runtime/queue'
import { connect, createDynamoClient } from '../../store/dynamodb/client'
import { createDynamoStore } from '../../store/dynamodb/store'
import type { Table } from '../../store/store'
import { storeTimeout } from './invocation'

/** An app outside Lambda that shares a deployed stack's tables and queue, as one more `graphql` function would. */
export function openOnStack(
  bundled: BundledApp,
  environment: string,
  tables: Readonly<Record<Table, string>>,
  queueUrl: string | undefined,
): { app: App; disconnect: () => void } {
  const client = createDynamoClient()
  const store = createDynamoStore(tables, (name, input) => send(name, input))
  const queue: CommandQueue | undefined = queueUrl
    ? { send: async (message) => (await import('./sqs')).sendMessage(queueUrl, message) }
    : undefined
  const app = bundled.open({ environment, store, queue, locations: tables })
  const { config } = app.runtime
  if (config.store) throw new Error(`openApp: The environment ${environment} sets config.store. Leave out tables.`)
  // Commands would wait in the state table, where no function looks for them.
  if (config.enableCommandQueue && !queue) {
    throw new Error("openApp: config.enableCommandQueue is set. Give the URL of the stack's queue as queueUrl.")
  }
  const send = connect(storeTimeout, { ownClient: config.dynamoDBClient ?? (() => client) })
  return { app, disconnect: () => client.destroy() }
}
