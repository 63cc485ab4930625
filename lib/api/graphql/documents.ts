import {
  type DocumentNode,
  type FieldNode,
  GraphQLError,
  type GraphQLSchema,
  Kind,
  type SelectionSetNode,
  validate,
  visit,
} from 'graphql'
import type { Model } from '../../model/definitions'
import { BoundedCache } from '../../store/cache'
import { parseWithinLimits, requestLimits } from './limits'
import { queryNames } from './schema/names'
import { AppSchema } from './schema/schema'

/** A valid document, and enough of the schema to run it. */
export interface Prepared {
  readonly document: DocumentNode
  readonly schema: GraphQLSchema
}

export type Preparation = Prepared | { readonly errors: readonly GraphQLError[] }

/** In characters of source. A parsed document takes about a hundred times as many bytes. */
const documentCapacity = 200_000
const schemaCapacity = 200

/** Parses and validates documents, and remembers the latest. A cold process builds only the types that one needs. */
export function createPreparer(model: Model, { introspection = true } = {}): (source: string) => Preparation {
  const app = new AppSchema(model)
  const documents = new BoundedCache<Prepared>(documentCapacity)
  const parts = new BoundedCache<GraphQLSchema>(schemaCapacity)

  function schemaFor(fields: readonly FieldNode[]): GraphQLSchema {
    const names = new Set(fields.map(({ name }) => name.value))
    if (names.has('__schema') || names.has('__type')) {
      if (introspection) return app.whole()
      throw new GraphQLError('This environment does not give out its schema: config.enableGraphQLIntrospection is off.')
    }
    const key = [...names].sort().join()
    const schema = parts.get(key) ?? app.part(names)
    // A long key weighs more, so that junk names cannot fill the memory.
    parts.set(key, schema, Math.ceil(key.length / 500))
    return schema
  }

  function prepare(source: string): Preparation {
    const document = withPluralLists(model, parseWithinLimits(source))
    const schema = schemaFor(rootFields(document))
    const brevity = source.length > requestLimits.detailedCharacters ? { hideSuggestions: true, maxErrors: 1 } : {}
    if (validate(schema, document, undefined, brevity).length === 0) return { document, schema }
    // Only the whole schema can tell what is wrong, and suggest what was meant.
    const errors = validate(app.whole(), document, undefined, brevity).map((error) =>
      introspection ? error : withoutSuggestion(error),
    )
    return errors.length > 0 ? { errors } : { document, schema: app.whole() }
  }

  return (source) => {
    try {
      const preparation = documents.get(source) ?? prepare(source)
      if ('document' in preparation && source.length < documentCapacity / 10) {
        documents.set(source, preparation, source.length + 100)
      }
      return preparation
    } catch (error) {
      if (error instanceof GraphQLError) return { errors: [error] }
      if (error instanceof RangeError) return { errors: [new GraphQLError('The document is nested too deeply.')] }
      throw error
    }
  }
}

/** A schema could be pieced together from suggestions. */
function withoutSuggestion({ message, nodes }: GraphQLError): GraphQLError {
  return new GraphQLError(message.replace(/ Did you mean .*\?$/, ''), { nodes })
}

/** No field has a root type, so root fields occur only at the top of operations and of fragments on those types. */
function rootFields({ definitions }: DocumentNode, roots = ['Query', 'Mutation', 'Subscription']): FieldNode[] {
  const fieldsIn = ({ selections }: SelectionSetNode): FieldNode[] =>
    selections.flatMap((node) =>
      node.kind === Kind.FIELD ? [node] : node.kind === Kind.INLINE_FRAGMENT ? fieldsIn(node.selectionSet) : [],
    )
  return definitions.flatMap((node) => {
    if (node.kind === Kind.OPERATION_DEFINITION) {
      return roots.some((root) => root.toLowerCase() === (node.operation as string)) ? fieldsIn(node.selectionSet) : []
    }
    const isOnRoot = node.kind === Kind.FRAGMENT_DEFINITION && roots.includes(node.typeCondition.name.value)
    return isOnRoot ? fieldsIn(node.selectionSet) : []
  })
}

/** A plural name that belongs to a read model's query by id is answered by its list when no id is given. */
function withPluralLists({ readModels, queries, dialect }: Model, document: DocumentNode): DocumentNode {
  const lists = rootFields(document, ['Query']).filter(
    ({ name: { value: name }, arguments: given }) =>
      readModels.has(name) &&
      !queries.has(name) &&
      !given?.some(({ name }) => name.value === 'id') &&
      queryNames(name).paged === `List${name}` &&
      dialect.pluralQueries(name).byId === name,
  )
  if (lists.length === 0) return document
  return visit(document, {
    Field(node): FieldNode | undefined {
      if (!lists.includes(node)) return undefined
      const { all } = dialect.pluralQueries(node.name.value)
      return { ...node, alias: node.alias ?? node.name, name: { ...node.name, value: all } }
    },
  })
}
