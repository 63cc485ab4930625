import { lambdaFunction } from '../lib/aws/runtime'
import { type StreamHandler, streamHandler } from '../lib/aws/stream'
import { deferring } from '../lib/consumers/deferral'
import { reportingLag } from '../lib/consumers/lag'
import type { Domain } from '../lib/manifest/manifest'
import { createProjector } from '../lib/projections/projector'

/** Keeps snapshots and read models up to date with the event table's stream. */
export function create(domain: Domain): StreamHandler {
  return lambdaFunction(domain, (runtime) =>
    streamHandler(reportingLag(runtime, 'ProjectionLag', deferring(runtime, 'projector', createProjector(runtime)))),
  )
}
