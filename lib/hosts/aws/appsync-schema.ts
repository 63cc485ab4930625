import { buildSchema, GraphQLSchema, parse, print, printSchema, visit } from 'graphql'

/** AppSync has no custom scalars, and its Int has 32 bits. */
const standIns = new Map([
  ['Date', 'AWSDateTime'],
  ['JSON', 'AWSJSON'],
  ['BigInt', 'String'],
])

const maxBytes = 1024 * 1024

/** An app's schema as AppSync takes it. Subscriptions go, since AppSync fires them only from its own mutations. */
export function toAppSyncSchema(definition: string): string {
  const whole = buildSchema(definition)
  const schema = new GraphQLSchema({ query: whole.getQueryType(), mutation: whole.getMutationType() })
  const reserved = Object.keys(schema.getTypeMap()).find((name) => name.startsWith('AWS'))
  if (reserved) throw new Error(`AppSync keeps names that start with AWS for itself. Rename the type ${reserved}.`)

  const types = visit(parse(printSchema(schema)), {
    ScalarTypeDefinition: () => null,
    NamedType(node) {
      const value = standIns.get(node.name.value)
      return value && { ...node, name: { ...node.name, value } }
    },
  })
  const roots = `schema {\n  query: Query\n${schema.getMutationType() ? '  mutation: Mutation\n' : ''}}`
  const printed = `${roots}\n\n${print(types)}`
  const bytes = Buffer.byteLength(printed)
  if (bytes > maxBytes) throw new Error(`The schema has ${bytes} bytes, and AppSync takes 1 MB. Use the HTTP API.`)
  return printed
}
