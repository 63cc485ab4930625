import { declare, type RouteOptions } from '../declarations'
import type { ClassDecorator } from './modes'

/**
 * Declares an HTTP endpoint beside GraphQL. The class's fields are its input, and come from the path, the query string
 * and the body.
 *
 * @example
 * @Route({ method: 'POST', path: '/accounts/:accountId/deposits', authorize: [Customer] })
 * export class PostDeposit {
 *   constructor(readonly accountId: UUID, readonly amount: number) {}
 *
 *   static async handle(input: PostDeposit, route: RouteContext): Promise<void> {
 *     await route.dispatch(Deposit, input)
 *   }
 * }
 */
export function Route(options: RouteOptions): ClassDecorator {
  return (target) => declare(target, { kind: 'Route', options: { ...options } })
}
