import { lambdaFunction } from '../lib/aws/runtime'
import { type StreamHandler, streamHandler } from '../lib/aws/stream'
import { createReactor } from '../lib/handlers/reactor'
import { deferring } from '../lib/consumers/deferral'
import { reportingLag } from '../lib/consumers/lag'
import type { Domain } from '../lib/manifest/manifest'

/** Runs event handlers for the commits in the event table's stream. */
export function create(domain: Domain): StreamHandler {
  return lambdaFunction(domain, (runtime) =>
    streamHandler(reportingLag(runtime, 'HandlerLag', deferring(runtime, 'reactor', createReactor(runtime)))),
  )
}
