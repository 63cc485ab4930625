import { type DocumentNode, getOperationAST, type GraphQLError, separateOperations, visit } from 'graphql'
import { exceeded, requestLimits } from './limits'

/** GraphQL makes a dictionary of each object, which takes many times the memory of a number. */
const objectWeight = 16
const charactersPerWeight = 64

export interface Request {
  readonly document: DocumentNode
  readonly operationName?: string | null
  readonly variableValues?: Readonly<Record<string, unknown>> | null
}

interface Size {
  values: number
  objects: number
  characters: number
  isTooDeep: boolean
}

/** Measures an operation's variables before GraphQL copies them or quotes them. */
export function reviewVariables(request: Request): { refusal: GraphQLError } | { isLarge: boolean } {
  const { variableDepth, variableWeight, detailedCharacters, tokens } = requestLimits
  const sizes = Object.entries(request.variableValues ?? {}).map(([name, value]) => ({ name, ...sizeOf(value) }))
  const total = (amount: (size: Size & { name: string }) => number): number =>
    sizes.reduce((sum, size) => sum + amount(size), 0)

  // GraphQL coerces variables by recursion, which a recursive input type would let overflow the stack.
  if (sizes.some(({ isTooDeep }) => isTooDeep)) {
    return { refusal: exceeded(`The variables are nested more than ${variableDepth} levels deep.`) }
  }
  // Few requests are heavy enough for it to matter how often a variable is used.
  const uses = total(weightOf) * tokens > variableWeight ? usesIn(request) : undefined
  if (uses && total((size) => weightOf(size) * (uses.get(size.name) ?? 0)) > variableWeight) {
    const message =
      `The variables hold more than ${variableWeight} values, where an object or a list counts as ${objectWeight}, ` +
      'and a variable counts each time that it is used. Send less in one request.'
    return { refusal: exceeded(message) }
  }
  return { isLarge: total(({ values, objects, characters }) => values + objects + characters) > detailedCharacters }
}

function weightOf({ values, objects, characters }: Size): number {
  return values + objects * objectWeight + characters / charactersPerWeight
}

function sizeOf(root: unknown): Size {
  const size = { values: 0, objects: 0, characters: 0, isTooDeep: false }
  function add(value: unknown, depth: number): void {
    if (typeof value !== 'object' || value === null) {
      size.values += 1
      if (typeof value === 'string') size.characters += value.length
      return
    }
    size.objects += 1
    if (depth > requestLimits.variableDepth) size.isTooDeep = true
    else if (Array.isArray(value)) for (const element of value) add(element, depth + 1)
    else {
      for (const key of Object.keys(value)) {
        size.characters += key.length
        add(Reflect.get(value, key), depth + 1)
      }
    }
  }
  add(root, 1)
  return size
}

function usesIn({ document, operationName }: Request): Map<string, number> {
  const uses = new Map<string, number>()
  const operation = getOperationAST(document, operationName)
  const own = operation && separateOperations(document)[operation.name?.value ?? '']
  if (!own) return uses
  visit(own, {
    VariableDefinition: () => false,
    Variable: ({ name }) => void uses.set(name.value, (uses.get(name.value) ?? 0) + 1),
  })
  return uses
}
