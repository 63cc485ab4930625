import type { QueryOptions } from '../declarations'
import { classDecorator } from './modes'

/**
 * Declares a question that a client can ask, and that the class's `handle` answers. It becomes a GraphQL query whose
 * input is the class's fields.
 *
 * @example
 * @Query({ authorize: [Customer] })
 * export class CartTotal {
 *   constructor(readonly cartId: UUID) {}
 *
 *   static async handle(query: CartTotal, info: QueryInfo): Promise<number> {
 *     return (await Varve.entity(Cart, query.cartId))?.total ?? 0
 *   }
 * }
 */
export const Query = classDecorator<QueryOptions>((options) => ({ kind: 'Query', options }))
