import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import type { App } from '../runtime/app'
import type { EmbeddedStore } from '../store/embedded/store'
import { requestListener } from './node-http'
import { startPump } from './pump'
import { acceptWebSockets } from './websocket'

export interface LocalServer {
  readonly url: string
  /** Lets the requests and batches under way finish. */
  stop(): Promise<void>
}

const host = '127.0.0.1'

/** Serves an app on loopback, and runs its stream readers on the store's feed, starting with what a crash left there. */
export async function serve(app: App, store: EmbeddedStore, port: number): Promise<LocalServer> {
  const { logger } = app.runtime
  const server = createServer(requestListener(app.http, logger))
  const gateway = acceptWebSockets(server, app)
  await once(server.listen(port, host), 'listening').catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'EADDRINUSE') throw error
    throw new Error(`Port ${port} is taken. Choose another with -p, or let the system pick one with -p 0.`)
  })

  const pumps = [
    startPump(store.feed('projector', 'events'), app.projector, logger),
    startPump(store.feed('reactor', 'events'), app.reactor, logger),
    startPump(store.feed('notifier', 'views'), app.notifier(gateway), logger),
  ]
  const ticker = app.startTicker()
  const jobs = app.startJobRunner()
  return {
    url: `http://${host}:${(server.address() as AddressInfo).port}/graphql`,
    async stop() {
      await Promise.all([new Promise((closed) => server.close(closed)), gateway.stop(), ticker.stop()])
      await Promise.all([jobs, ...pumps].map((worker) => worker.stop()))
    },
  }
}
