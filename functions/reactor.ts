import { lambdaFunction } from '../lib/hosts/aws/runtime'
import { type StreamHandler, streamHandler } from '../lib/hosts/aws/stream'
import { createReactor } from '../lib/event-handlers/reactor'
import { deferring } from '../lib/events/consumers/deferral'
import { reportingLag } from '../lib/events/consumers/lag'
import type { Domain } from '../lib/model/manifest/manifest'

/** Runs event handlers for the commits in the event table's stream. */
export function create(domain: Domain): StreamHandler {
  return lambdaFunction(domain, (runtime) =>
    streamHandler(reportingLag(runtime, 'HandlerLag', deferring(runtime, 'reactor', createReactor(runtime)))),
  )
}
