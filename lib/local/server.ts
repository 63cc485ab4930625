import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { createConsole } from '../console/server'
import type { App } from '../runtime/app'
import type { EmbeddedStore } from '../store/embedded/store'
import type { Gateway } from '../subscriptions/gateway'
import { requestListener } from './node-http'
import { startPump } from './pump'
import { acceptWebSockets } from './websocket'

export interface LocalServer {
  readonly url: string
  /** Serves other code from the next request on, on the same port, sockets and data. */
  replace(app: App): void
  /** Lets the requests and batches under way finish. */
  stop(): Promise<void>
}

const host = '127.0.0.1'

/** Serves an app on loopback, and runs its stream readers on the store's feed, starting with what a crash left there. */
export async function serve(first: App, store: EmbeddedStore, port: number): Promise<LocalServer> {
  let app = first
  const webConsole = createConsole({ current: () => app, store })
  const server = createServer((request, response) => {
    if (!webConsole.handle(request, response)) requestListener(app.http, app.runtime.logger)(request, response)
  })
  const gateway = acceptWebSockets(server, () => app)
  await once(server.listen(port, host), 'listening').catch((error: NodeJS.ErrnoException) => {
    webConsole.close()
    if (error.code !== 'EADDRINUSE') throw error
    throw new Error(`Port ${port} is taken. Choose another with -p, or let the system pick one with -p 0.`)
  })

  let workers = Promise.resolve(startWorkers(app, store, gateway))
  return {
    url: `http://${host}:${(server.address() as AddressInfo).port}/graphql`,
    replace(next) {
      app = next
      // The old readers end first, or both would run an event's handlers.
      workers = workers.then((stop) => stop()).then(() => startWorkers(next, store, gateway))
    },
    async stop() {
      webConsole.close()
      await Promise.all([new Promise((closed) => server.close(closed)), gateway.stop()])
      await (
        await workers
      )()
    },
  }
}

/** Returns the function that stops them. */
function startWorkers(app: App, store: EmbeddedStore, gateway: Gateway): () => Promise<unknown> {
  const { logger } = app.runtime
  const workers = [
    startPump(store.feed('projector', 'events'), app.projector, logger),
    startPump(store.feed('reactor', 'events'), app.reactor, logger),
    startPump(store.feed('notifier', 'views'), app.notifier(gateway), logger),
    app.startTicker(),
    app.startJobRunner(),
    app.startQueueReader(),
  ]
  return () => Promise.all(workers.map((worker) => worker.stop()))
}
