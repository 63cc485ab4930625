import type { GraphQLFieldConfig } from 'graphql'
import type { Context } from '../context'
import type { Claim } from './registry'

/** A query, a mutation or a subscription. Its types are made only when `define` is called. */
export interface RootField extends Claim {
  readonly define: () => GraphQLFieldConfig<unknown, Context>
}
