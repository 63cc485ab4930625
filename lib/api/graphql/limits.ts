import {
  type DocumentNode,
  type FragmentDefinitionNode,
  GraphQLError,
  Kind,
  parse,
  type SelectionSetNode,
} from 'graphql'

export const requestLimits = {
  /** What Lambda takes and gives, less room for the headers. */
  bodyBytes: 6 * 1024 * 1024 - 64 * 1024,
  tokens: 15_000,
  depth: 20,
  aliases: 100,
  fields: 2000,
  fragments: 200,
  /** Validation compares each pair of fields that share a place in the response. */
  repeats: 30,
  /** Each error looks for its line from the start of the document. */
  lines: 50_000,
  variableDepth: 100,
  /** What the variables may weigh, each counted once for each of its uses. Any body of numbers or text fits once. */
  variableWeight: 4_000_000,
  /** An error quotes the value at fault, and works out suggestions from it. So past this size, only the first is given. */
  detailedCharacters: 50_000,
} as const

/** Parses a document, and refuses one that would be slow to validate or to run. Its own work is bounded by the limits. */
export function parseWithinLimits(source: string): DocumentNode {
  let document: DocumentNode
  try {
    document = parse(source, { maxTokens: requestLimits.tokens })
  } catch (error) {
    if (error instanceof RangeError) throw exceeded('The document is nested too deeply.')
    if (!(error instanceof GraphQLError) || !error.message.includes(`${requestLimits.tokens} tokens`)) throw error
    throw exceeded(`The document has more than ${requestLimits.tokens} tokens. Pass large values as variables.`)
  }
  check(document.loc?.endToken.line ?? 0, 'lines', 'lines')
  measure(document)
  return document
}

/** A fragment counts each time that it is spread, since that is how often it runs. */
function measure({ definitions }: DocumentNode): void {
  const all = definitions.filter((node) => node.kind === Kind.FRAGMENT_DEFINITION)
  const fragments = new Map(all.map((node) => [node.name.value, node]))
  const unspread = new Set(all)
  const repeats = new Map<string, number>()
  const count = { fields: 0, aliases: 0 }
  check(all.length, 'fragments', 'fragments')

  function walk({ selections }: SelectionSetNode, path: string, depth: number, open: FragmentDefinitionNode[]): void {
    check(depth, 'depth', 'levels of fields')
    for (const node of selections) {
      check(++count.fields, 'fields', 'fields, with its fragments spread')
      if (node.kind === Kind.FIELD) {
        if (node.alias) check(++count.aliases, 'aliases', 'aliases')
        const place = `${path}.${(node.alias ?? node.name).value}`
        repeats.set(place, (repeats.get(place) ?? 0) + 1)
        check(repeats.get(place) as number, 'repeats', 'selections of one field in one place')
        if (node.selectionSet) walk(node.selectionSet, place, depth + 1, open)
      } else if (node.kind === Kind.INLINE_FRAGMENT) {
        walk(node.selectionSet, path, depth, open)
      } else {
        // Validation reports an unknown fragment, and a cycle.
        const fragment = fragments.get(node.name.value)
        if (!fragment || open.includes(fragment)) continue
        unspread.delete(fragment)
        walk(fragment.selectionSet, path, depth, [...open, fragment])
      }
    }
  }

  for (const [index, node] of definitions.entries()) {
    if (node.kind === Kind.OPERATION_DEFINITION) walk(node.selectionSet, String(index), 1, [])
  }
  for (const fragment of unspread) walk(fragment.selectionSet, fragment.name.value, 1, [fragment])
}

function check(count: number, limit: keyof typeof requestLimits, what: string): void {
  if (count > requestLimits[limit]) throw exceeded(`The document has more than ${requestLimits[limit]} ${what}.`)
}

export function exceeded(message: string): GraphQLError {
  return new GraphQLError(message, { extensions: { code: 'LimitExceededError' } })
}
