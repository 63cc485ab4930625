import type { UserEnvelope } from './user'

/** Runs after `authorize`. It returns the request, changed or not, or throws to refuse it. */
export type BeforeHook<Request> = (request: Request, currentUser?: UserEnvelope) => Request | Promise<Request>

/** Passes a request through each hook in turn. A hook that returns nothing refuses it, rather than be taken for consent. */
export async function applyBeforeHooks<Request>(
  { name, before }: { readonly name: string; readonly before: readonly BeforeHook<Request>[] },
  request: Request,
  user: UserEnvelope | undefined,
): Promise<Request> {
  for (const hook of before) {
    request = await hook(request, user)
    if (typeof request !== 'object' || request === null) {
      throw new TypeError(
        `The before hook ${hook.name} of ${name} returned ${String(request)}. Return what it was given.`,
      )
    }
  }
  return request
}
