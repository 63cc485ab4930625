import type { APIGatewayProxyStructuredResultV2, APIGatewayProxyWebsocketEventV2 } from 'aws-lambda'
import type { Runtime } from '../../runtime/runtime'
import { createSockets } from '../../api/subscriptions/sockets'
import { createManagedGateway } from './gateway'
import { currentTraceId, deadlineOf, type LambdaHandler } from './invocation'

/** Only `$connect` has headers, with their names as the client wrote them. */
type WebSocketEvent = APIGatewayProxyWebsocketEventV2 & {
  readonly headers?: Record<string, string>
  readonly multiValueHeaders?: Record<string, string[]>
}

/** API Gateway gives up after 29 s, and its count includes a cold start. */
const gatewayPatience = 28_000

/** Answers the `$connect`, `$default` and `$disconnect` routes of a WebSocket API. */
export function createWebSocketHandler(
  runtime: Runtime,
): LambdaHandler<WebSocketEvent, APIGatewayProxyStructuredResultV2> {
  const sockets = createSockets(runtime, createManagedGateway())

  return async (event, context) => {
    const { connectionId, eventType, requestTimeEpoch } = event.requestContext
    const facts = {
      connectionId,
      requestId: context.awsRequestId,
      traceId: currentTraceId(),
      rawContext: event,
      deadline: deadlineOf(context, gatewayPatience),
    }
    if (eventType === 'CONNECT') {
      const handshake = await sockets.connect({ ...facts, headers: headersOf(event) })
      return 'protocol' in handshake
        ? { statusCode: 200, headers: { 'Sec-WebSocket-Protocol': handshake.protocol } }
        : { statusCode: handshake.status, body: handshake.reason }
    }
    if (eventType === 'DISCONNECT') await sockets.disconnect(facts)
    else await sockets.receive({ ...facts, text: event.body ?? '', receivedAt: requestTimeEpoch })
    return { statusCode: 200 }
  }
}

function headersOf({ headers, multiValueHeaders }: WebSocketEvent): Record<string, string> {
  const entries = Object.entries<string | string[]>(multiValueHeaders ?? headers ?? {})
  return Object.fromEntries(entries.map(([name, value]) => [name.toLowerCase(), value.toString()]))
}
