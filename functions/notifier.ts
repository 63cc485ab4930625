import { createManagedGateway } from '../lib/aws/gateway'
import { lambdaFunction } from '../lib/aws/runtime'
import { type StreamHandler, streamHandler } from '../lib/aws/stream'
import type { Domain } from '../lib/manifest/manifest'
import { createNotifier } from '../lib/subscriptions/notifier'

/** Sends the rows in the view table's stream to their subscribers. */
export function create(domain: Domain): StreamHandler {
  return lambdaFunction(domain, (runtime) =>
    streamHandler(createNotifier(runtime, createManagedGateway()), ['INSERT', 'MODIFY']),
  )
}
