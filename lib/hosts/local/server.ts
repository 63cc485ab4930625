import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { requestTime } from '../../base/timeout'
import { createConsole } from '../console/server'
import type { App } from '../app/app'
import type { FedStore } from '../../store/feed'
import { requestListener } from './node-http'
import { createLocalGateway } from './websocket'
import { startWorkers } from './workers'

export interface LocalServer {
  readonly url: string
  /** Serves other code on the same port, sockets and data. If its plugins do not start, the old code goes on. */
  replace(app: App): Promise<void>
  /** Lets the requests and batches under way finish. */
  stop(): Promise<void>
}

const host = '127.0.0.1'

/** Serves an app on loopback, and runs its stream readers on the store's feed, starting with what a crash left there. */
export async function serve(first: App, store: FedStore, port: number): Promise<LocalServer> {
  let app = first
  await app.startPlugins()
  const webConsole = createConsole({ current: () => app, store })
  const server = createServer((request, response) => {
    if (!webConsole.handle(request, response)) requestListener(app.http, app.runtime.logger)(request, response)
  })
  // The embedded store can keep the event loop busy for a whole request. Node's default of five seconds would then
  // close a connection as idle just as the client sends its next request on it.
  server.keepAliveTimeout = 3 * requestTime
  const gateway = createLocalGateway(() => app)
  gateway.accept(server, '/graphql')
  await once(server.listen(port, host), 'listening').catch(async (error: NodeJS.ErrnoException) => {
    webConsole.close()
    await app.stopPlugins()
    if (error.code !== 'EADDRINUSE') throw error
    throw new Error(`Port ${port} is taken. Choose another with -p, or let the system pick one with -p 0.`)
  })

  let workers = startWorkers(app, store, gateway)
  return {
    url: `http://${host}:${(server.address() as AddressInfo).port}/graphql`,
    async replace(next) {
      // The old workers end first, or both would run an event's handlers. The old plugins may hold what the new need.
      await workers.stop()
      await app.stopPlugins()
      try {
        await next.startPlugins()
        app = next
      } catch (error) {
        await app.startPlugins()
        throw error
      } finally {
        workers = startWorkers(app, store, gateway)
      }
    },
    async stop() {
      webConsole.close()
      // A connection that is still answering would stay open afterwards, until it timed out.
      const closing = setInterval(() => server.closeIdleConnections(), 100).unref()
      await Promise.all([new Promise((closed) => server.close(closed)), gateway.stop()])
      clearInterval(closing)
      await workers.stop()
      await app.stopPlugins()
    },
  }
}
