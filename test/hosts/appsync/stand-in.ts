import { buildSchema, graphql, type GraphQLResolveInfo, Kind, print, type SelectionSetNode } from 'graphql'

export const lambdaContext = { awsRequestId: 'request', getRemainingTimeInMillis: () => 30_000 }

export const overTheWire = (value: unknown) => JSON.parse(JSON.stringify(value ?? null))

/** AppSync as its manual describes it: it runs the document, and asks a direct Lambda resolver for each root field. */
export function appSync(definition: string, invoke: (event: any) => Promise<unknown>) {
  const schema = buildSchema(`scalar AWSJSON scalar AWSDateTime ${definition}`)
  Object.assign(schema.getType('AWSJSON') ?? {}, {
    serialize: JSON.stringify,
    parseValue: JSON.parse,
    parseLiteral: (node: any) => JSON.parse(node.value),
  })

  return async (source: string, variableValues?: Record<string, unknown>, headers = {}): Promise<any> => {
    const { data, errors } = await graphql({
      schema,
      source,
      variableValues,
      async fieldResolver(parent, args, _, info) {
        if (info.path.prev) return parent[info.fieldName]
        const event = { arguments: args, identity: null, source: null, request: { headers }, info: describe(info) }
        return overTheWire(await invoke(overTheWire(event)))
      },
    })
    const reported = errors?.map(({ message, originalError }) => ({ message, errorType: originalError?.name }))
    return overTheWire({ data, errors: reported })
  }
}

function describe({ fieldName, parentType, fieldNodes, fragments, variableValues }: GraphQLResolveInfo) {
  const paths = (set: SelectionSetNode | undefined, above = ''): string[] =>
    (set?.selections ?? []).flatMap((node) => {
      if (node.kind === Kind.FRAGMENT_SPREAD) return paths(fragments[node.name.value].selectionSet, above)
      if (node.kind === Kind.INLINE_FRAGMENT) return paths(node.selectionSet, above)
      const path = above + (node.alias ?? node.name).value
      return [path, ...paths(node.selectionSet, `${path}/`)]
    })
  const { selectionSet } = fieldNodes[0]
  return {
    fieldName,
    parentTypeName: parentType.name,
    variables: variableValues,
    selectionSetList: paths(selectionSet),
    selectionSetGraphQL: selectionSet ? print(selectionSet) : '',
  }
}
