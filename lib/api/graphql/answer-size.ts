import {
  GraphQLList,
  GraphQLNonNull,
  type GraphQLOutputType,
  type GraphQLResolveInfo,
  Kind,
  type SelectionSetNode,
} from 'graphql'
import { exceeded, requestLimits } from './limits'
import { whenSettled } from './settled'

export const answerTooLarge = exceeded(
  'The response is larger than 6 MB. Its mutations, if any, have run. Ask for less, or for pages.',
)

/** Aliases multiply what was read. This counts the least that an answer can take, and stops one that could not be sent. */
export class AnswerSize {
  private characters = 0
  private readonly typenames = new Map<unknown, number>()

  get isExceeded(): boolean {
    return this.characters > requestLimits.bodyBytes
  }

  /** Counts one field, and gives its value. */
  count(value: unknown, info: GraphQLResolveInfo): unknown {
    this.characters += keyLength(String(info.path.key))
    return whenSettled(value, (settled) => this.counted(settled, info.returnType, info))
  }

  private counted(value: unknown, given: GraphQLOutputType, info: GraphQLResolveInfo): unknown {
    // GraphQL's own tests of a type are slow to say no.
    const type = given instanceof GraphQLNonNull ? (given.ofType as GraphQLOutputType) : given
    if (value === undefined || value === null) return value
    if (type instanceof GraphQLList) {
      const isList = typeof value === 'object' && Symbol.iterator in value
      return isList ? this.whileItFits(value as Iterable<unknown>, type.ofType, info) : value
    }
    this.characters += info.fieldNodes[0]?.selectionSet ? this.typenamesIn(info) : leastLength(value)
    return value
  }

  /** GraphQL completes each element before it asks for the next. */
  private *whileItFits(
    list: Iterable<unknown>,
    type: GraphQLOutputType,
    info: GraphQLResolveInfo,
  ): Generator<unknown, void> {
    for (const element of list) {
      if (this.isExceeded) return
      this.characters += ','.length
      yield this.counted(element, type, info)
    }
  }

  /** No resolver runs for `__typename`, so its aliases are counted with the object that has them. */
  private typenamesIn({ fieldNodes, fragments }: GraphQLResolveInfo): number {
    const known = this.typenames.get(fieldNodes)
    if (known !== undefined) return known
    const aliasesIn = (set: SelectionSetNode | undefined): string[] =>
      (set?.selections ?? []).flatMap((node) => {
        if (node.kind === Kind.FIELD) return node.name.value === '__typename' && node.alias ? [node.alias.value] : []
        return aliasesIn((node.kind === Kind.FRAGMENT_SPREAD ? fragments[node.name.value] : node)?.selectionSet)
      })
    const aliases = new Set(fieldNodes.flatMap(({ selectionSet }) => aliasesIn(selectionSet)))
    const characters = [...aliases].reduce((sum, alias) => sum + keyLength(alias), 0)
    this.typenames.set(fieldNodes, characters)
    return characters
  }
}

function keyLength(key: string): number {
  return key.length + '"":,'.length
}

function leastLength(value: unknown): number {
  if (typeof value === 'string') return value.length
  if (typeof value !== 'object' || value === null) return 1
  if (Array.isArray(value)) return value.reduce<number>((sum, element) => sum + leastLength(element) + 1, 1)
  // Only plain JSON is sent as it is. Another object, such as an id, is sent as text of its own making.
  const isPlain = Object.getPrototypeOf(Object.getPrototypeOf(value) ?? value) === null
  return isPlain ? Object.entries(value).reduce((sum, [key, part]) => sum + key.length + leastLength(part), 1) : 1
}
