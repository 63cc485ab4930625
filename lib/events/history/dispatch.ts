import { authorize } from '../../model/auth/authorize'
import type { UserEnvelope } from '../../model/auth/user'
import { type Caller, invokeFor } from '../../runtime/caller'
import type { Runtime } from '../../runtime/runtime'
import { inScope } from '../../runtime/scope'
import type { UUID } from '../../model/values/uuid'
import { type EventSearchParameters, type EventSearchResponse, searchEvents, streamTypeOf } from './events'

/** A request to read events, as an `authorizeReadEvents` function sees it. */
export interface EventSearchRequest {
  currentUser?: UserEnvelope
  requestID: UUID
  parameters: EventSearchParameters
}

/** Authorizes and answers a search of events, whatever its transport. Notifications have no entity to allow it. */
export async function dispatchEventSearch(
  runtime: Runtime,
  caller: Caller,
  parameters: EventSearchParameters,
): Promise<EventSearchResponse[]> {
  const { user, requestId } = caller
  const invocation = invokeFor(runtime, caller)
  const type = streamTypeOf(runtime.model, parameters)
  const events = { name: `the events of ${type}`, policy: runtime.model.entities.get(type)?.eventsPolicy ?? [] }
  const request: EventSearchRequest = { currentUser: user, requestID: requestId, parameters }
  await inScope({ invocation }, () => authorize(events, user, request))
  return searchEvents(invocation, parameters)
}
