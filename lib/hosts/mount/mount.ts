import { requestTime } from '../../base/timeout'
import { fromDirectInvocation } from '../aws/direct-invocation'
import { toClientError } from '../../runtime/client-error'
import { createLocalGateway } from '../local/websocket'
import { startWorkers } from '../local/workers'
import type { App } from '../app/app'
import { type HttpRequest, type HttpResponse, refusal } from '../../runtime/http'
import { fetchHandler } from './fetch'
import type { DispatchAnswer, DispatchRequest, MountedApp, MountOptions } from './mounted-app'
import { fastifyPlugin, nodeListener } from './node'
import { openInstance } from './instance'
import { checkOptions } from './options'

const closed = { message: 'The app has been closed.', code: 'UnavailableError' }

/** What `openApp` does. It has no verifier for local tokens and no console: only `varve start` adds those. */
export async function mount(options: MountOptions): Promise<MountedApp> {
  checkOptions(options)
  const basePath = options.basePath?.replace(/\/$/, '') ?? ''
  const { app, fed, release } = await openInstance(options)
  const { logger } = app.runtime
  const gateway = createLocalGateway(() => app)
  const workers = fed && options.workers !== false ? startWorkers(app, fed, gateway) : undefined
  const running = new Set<Promise<unknown>>()
  let closing: Promise<void> | undefined

  function track<Answer>(work: Promise<Answer>): Promise<Answer> {
    running.add(work)
    return work.finally(() => running.delete(work))
  }

  async function http(request: HttpRequest): Promise<HttpResponse> {
    return closing ? refusal(503, closed.code, closed.message) : track(app.http(request))
  }

  async function close(): Promise<void> {
    await Promise.allSettled([...running, gateway.stop()])
    await workers?.stop()
    await release()
  }

  return {
    fetch: fetchHandler(http, basePath, logger),
    listener: nodeListener(http, basePath, logger),
    fastify: fastifyPlugin((prefix) => nodeListener(http, basePath || prefix, logger)),
    acceptWebSockets(server) {
      if (workers) return gateway.accept(server, `${basePath}/graphql`)
      const fix = fed ? 'Accept them in the process that does.' : "Connect to the stack's WebSocketUrl."
      throw new Error(`This process runs no workers, so its WebSockets would hear of no change. ${fix}`)
    },
    dispatch: async (request) => (closing ? { error: closed } : track(dispatch(app, request))),
    close: () => (closing ??= close()),
  }
}

/** A transport may pass on whatever it decoded, so the request is checked as a direct invocation of Lambda is. */
async function dispatch(app: App, request: DispatchRequest): Promise<DispatchAnswer> {
  try {
    const { requestId, traceId, headers, rawContext, ...invocation } = Object(request) as DispatchRequest
    const facts = { requestId, traceId, headers, rawContext, deadline: Date.now() + requestTime }
    return await app.command({ ...fromDirectInvocation(invocation), ...facts })
  } catch (error) {
    return { error: toClientError(error, app.runtime.logger) }
  }
}
