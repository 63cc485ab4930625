import path from 'node:path'
import { Command, InvalidArgumentError } from 'commander'
import { localEnvironment } from '../../model/config/configurations'
import { toError } from '../../base/errors'
import type { LocalServer } from '../../hosts/local/server'
import { type Watcher, watchSource } from '../../hosts/local/watch'
import type { LocalApp } from '../../hosts/local/workspace'
import { logText } from '../../runtime/telemetry/printable'
import { dataOption, environmentOption, printWarnings } from './options'

interface StartOptions {
  readonly environment: string
  readonly port: number
  readonly data?: string
  readonly watch: boolean
}

export function startCommand(): Command {
  return new Command('start')
    .description('build the app in this folder and serve it on 127.0.0.1')
    .addOption(environmentOption(localEnvironment))
    .option('-p, --port <number>', 'the port; 0 lets the system pick one', parsePort, 3000)
    .addOption(dataOption())
    .option('--no-watch', 'do not reload when the source changes')
    .action(start)
}

function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text)
  throw new InvalidArgumentError('A port is a whole number from 0 to 65535.')
}

async function start({ environment, port, data, watch }: StartOptions): Promise<void> {
  const [{ openLocally }, { serve }] = await Promise.all([
    import('../../hosts/local/workspace'),
    import('../../hosts/local/server'),
  ])
  const local = await openLocally({ directory: process.cwd(), environment, data, rebuildsStale: true })
  try {
    printWarnings(local.description.warnings)
    const server = await serve(local.app, local.store, port)
    // Lambda would only lose one instance to a promise that a handler forgot. The local server is all there is.
    process.on('unhandledRejection', (error) => {
      if (!local.app.takeStrayRejection(error))
        console.error('A promise was rejected, and nothing awaited it:', logText([error]))
    })
    const stopped = stopSignal()

    const watcher = watch ? reloadOnChange(local, server) : undefined

    const request = JSON.stringify({ query: local.app.exampleRequest() }).replaceAll("'", `'\\''`)
    console.log(`${local.description.appName} (${environment}) is at ${server.url}`)
    console.log(`The console is at ${new URL('/', server.url).href}`)
    console.log(
      `Its data is in ${local.dataFile ? path.relative('.', local.dataFile) : 'the store of config.store'}. Try:\n`,
    )
    console.log(`  curl ${server.url} -H 'content-type: application/json' -d '${request}'\n`)

    await stopped
    await watcher?.stop()
    await server.stop()
  } finally {
    await local.close()
  }
}

function reloadOnChange(local: LocalApp, server: LocalServer): Watcher {
  let { inputs } = local
  return watchSource(
    process.cwd(),
    () => inputs,
    async () => {
      const started = performance.now()
      try {
        const build = await local.reload()
        await server.replace(build.app)
        inputs = build.inputs
        printWarnings(build.description.warnings)
        console.log(`Reloaded in ${Math.round(performance.now() - started)} ms`)
      } catch (error) {
        console.error(`${toError(error).message}\nThe last good build is still serving.`)
      }
    },
  )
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
