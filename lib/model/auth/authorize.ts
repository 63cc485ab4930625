import { NotAuthorizedError } from '../../base/errors'
import type { Class } from '../manifest/manifest'
import type { UserEnvelope } from './user'

/**
 * One that can return `true` lets a request in only by doing so. Any other lets it in by returning, and keeps it
 * out by throwing or by returning `false`.
 */
export type Authorizer<Request> = (
  currentUser: UserEnvelope | undefined,
  request: Request,
) => void | boolean | Promise<void | boolean>

/** The `authorize` option: everyone, users with one of these `@Role`s, or a function. Without it, nobody. */
export type Authorize<Request> = 'all' | readonly Class[] | Authorizer<Request>

/** The same in the model, where roles go by name. Nobody is an empty list. */
export type Policy<Request> = 'all' | readonly string[] | Authorizer<Request>

/** The build sets this symbol on each authorizer that can return `true`. Only its type tells what `undefined` means. */
export const answersTrue = 'varve.answersTrue'

function admits(authorizer: object, answer: unknown): boolean {
  return Symbol.for(answersTrue) in authorizer ? answer === true : answer !== false
}

/** The one gate that every request passes, whatever its transport. */
export async function authorize<Request>(
  resource: { readonly name: string; readonly policy: Policy<Request> },
  user: UserEnvelope | undefined,
  request: Request,
): Promise<void> {
  const { name, policy } = resource
  if (policy === 'all') return
  const allowed =
    typeof policy === 'function'
      ? admits(policy, await policy(user, request))
      : policy.some((role) => Array.isArray(user?.roles) && user.roles.includes(role))
  if (!allowed) throw new NotAuthorizedError(`Access denied to ${name}.`)
}
