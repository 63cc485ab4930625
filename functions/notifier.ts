import { createManagedGateway } from '../lib/hosts/aws/gateway'
import { lambdaFunction } from '../lib/hosts/aws/runtime'
import { type StreamHandler, streamHandler } from '../lib/hosts/aws/stream'
import type { Domain } from '../lib/model/manifest/manifest'
import { createNotifier } from '../lib/api/subscriptions/notifier'

/** Sends the rows in the view table's stream to their subscribers. */
export function create(domain: Domain): StreamHandler {
  return lambdaFunction(domain, (runtime) =>
    streamHandler(createNotifier(runtime, createManagedGateway()), ['INSERT', 'MODIFY']),
  )
}
