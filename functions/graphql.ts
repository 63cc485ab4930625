import { fromHttpEvent, type HttpEvent, toHttpResult } from '../lib/hosts/aws/http-api'
import type { LambdaHandler } from '../lib/hosts/aws/invocation'
import { lambdaFunction, tableNames } from '../lib/hosts/aws/runtime'
import { createRouter } from '../lib/api/http/router'
import type { Domain } from '../lib/model/manifest/manifest'
import type { Runtime } from '../lib/runtime/runtime'

type Handler = LambdaHandler<never, unknown>

/** Serves GraphQL over HTTP, over WebSocket and for AppSync, routes and health. Mutations run in this process. */
export function create(domain: Domain): LambdaHandler<unknown, unknown> {
  return lambdaFunction(domain, route)
}

function route(runtime: Runtime): LambdaHandler<unknown, unknown> {
  const serve = createRouter(runtime, tableNames())
  let webSocket: Handler | undefined
  let appSync: Handler | undefined

  return async (event, context) => {
    const { requestContext, info } = Object(event) as { requestContext?: { connectionId?: string }; info?: object }
    if (requestContext?.connectionId) {
      webSocket ??= (await import('../lib/hosts/aws/websocket')).createWebSocketHandler(runtime)
      return webSocket(event as never, context)
    }
    if (info || Array.isArray(event)) {
      appSync ??= (await import('../lib/hosts/aws/appsync')).createAppSyncHandler(runtime)
      return appSync(event as never, context)
    }
    return toHttpResult(await serve(fromHttpEvent(event as HttpEvent, context)), event as HttpEvent)
  }
}
