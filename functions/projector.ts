import { lambdaFunction } from '../lib/hosts/aws/runtime'
import { type StreamHandler, streamHandler } from '../lib/hosts/aws/stream'
import { deferring } from '../lib/events/consumers/deferral'
import { reportingLag } from '../lib/events/consumers/lag'
import type { Domain } from '../lib/model/manifest/manifest'
import { createProjector } from '../lib/read-models/projections/projector'

/** Keeps snapshots and read models up to date with the event table's stream. */
export function create(domain: Domain): StreamHandler {
  return lambdaFunction(domain, (runtime) =>
    streamHandler(reportingLag(runtime, 'ProjectionLag', deferring(runtime, 'projector', createProjector(runtime)))),
  )
}
