import path from 'node:path'
import { Command, InvalidArgumentError } from 'commander'
import { localEnvironment } from '../config/configurations'
import { dataOption, environmentOption, printWarnings } from './options'

interface StartOptions {
  readonly environment: string
  readonly port: number
  readonly data?: string
}

export function startCommand(): Command {
  return new Command('start')
    .description('build the app in this folder and serve it on 127.0.0.1')
    .addOption(environmentOption(localEnvironment))
    .option('-p, --port <number>', 'the port; 0 lets the system pick one', parsePort, 3000)
    .addOption(dataOption())
    .action(start)
}

function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text)
  throw new InvalidArgumentError('A port is a whole number from 0 to 65535.')
}

async function start({ environment, port, data }: StartOptions): Promise<void> {
  const [{ openLocally }, { serve }] = await Promise.all([import('../local/workspace'), import('../local/server')])
  const local = await openLocally({ directory: process.cwd(), environment, data })
  try {
    printWarnings(local.description.warnings)
    const server = await serve(local.app, local.store, port)
    // Lambda would only lose one instance to a promise that a handler forgot. The local server is all there is.
    process.on('unhandledRejection', (error) => console.error('A promise was rejected, and nothing awaited it:', error))
    const stopped = stopSignal()

    const request = JSON.stringify({ query: local.app.exampleRequest() }).replaceAll("'", `'\\''`)
    console.log(`${local.description.appName} (${environment}) is at ${server.url}`)
    console.log(`Its data is in ${path.relative('.', local.dataFile)}. Try:\n`)
    console.log(`  curl ${server.url} -H 'content-type: application/json' -d '${request}'\n`)

    await stopped
    await server.stop()
  } finally {
    local.close()
  }
}

/** A second signal finds no listener, and ends the process at once. */
function stopSignal(): Promise<void> {
  return new Promise((resolve) => {
    const stop = (): void => {
      process.off('SIGINT', stop).off('SIGTERM', stop)
      resolve()
    }
    process.on('SIGINT', stop).on('SIGTERM', stop)
  })
}
