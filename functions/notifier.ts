import { createManagedGateway } from '../lib/aws/gateway'
import { createLambdaRuntime } from '../lib/aws/runtime'
import { type StreamHandler, streamHandler } from '../lib/aws/stream'
import type { Domain } from '../lib/model/manifest'
import { createNotifier } from '../lib/subscriptions/notifier'

/** Sends the rows in the view table's stream to their subscribers. */
export function create(domain: Domain): StreamHandler {
  return streamHandler(createNotifier(createLambdaRuntime(domain), createManagedGateway()), ['INSERT', 'MODIFY'])
}
