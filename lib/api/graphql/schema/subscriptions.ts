import { type GraphQLFieldConfigArgumentMap, GraphQLID, GraphQLNonNull } from 'graphql'
import { pluralize } from 'inflected'
import { InvalidParameterError } from '../../../base/errors'
import type { Asked } from '../../../read-models/admit'
import { subscriptionFilter } from './filters'
import { objectType } from './outputs'
import type { Registry } from './registry'
import type { RootField } from './root-field'

/** What a subscription's field asks for. */
export interface Selection {
  readonly readModel: string
  readonly id?: string | null
  readonly filter?: Asked['filters'] | null
}

/** The root value of a subscription. It is told what the field asks for, and gives the row to answer with. */
export type SubscriptionRoot = (selection: Selection) => object | undefined

export function subscriptionFields(registry: Registry): RootField[] {
  return [...registry.model.readModels.keys()].flatMap((readModel) => {
    const field = (name: string, role: string, args: () => GraphQLFieldConfigArgumentMap): RootField => ({
      name,
      ...registry.from(readModel, role),
      define: () => ({
        type: objectType(registry, readModel),
        args: args(),
        resolve(root, given: Omit<Selection, 'readModel'>) {
          if (typeof root === 'function') return (root as SubscriptionRoot)({ ...given, readModel })
          throw new InvalidParameterError('A subscription needs a WebSocket.')
        },
      }),
    })
    const byFilter = (): GraphQLFieldConfigArgumentMap => ({
      filter: { type: subscriptionFilter(registry, readModel) },
    })
    const plural = pluralize(readModel)
    if (plural === readModel) {
      return [field(plural, 'the subscription to', () => ({ id: { type: GraphQLID }, ...byFilter() }))]
    }
    return [
      field(readModel, 'the subscription by id to', () => ({ id: { type: new GraphQLNonNull(GraphQLID) } })),
      field(plural, 'the subscription by filter to', byFilter),
    ]
  })
}
