import {
  type DirectiveNode,
  getNamedType,
  type GraphQLNamedType,
  type GraphQLObjectType,
  isObjectType,
  isUnionType,
  Kind,
  type OperationDefinitionNode,
  parse,
  type SelectionSetNode,
  valueFromASTUntyped,
} from 'graphql'
import { VarveError } from '../../base/errors'

/** What AppSync tells of a client's selection. Neither form is complete. */
export interface SelectionInfo {
  /** The text, with the names of fragments but not their definitions. */
  readonly selectionSetGraphQL?: string
  /** Paths such as `items/id`, with fragments expanded, but by alias only and without the members of unions. */
  readonly selectionSetList?: readonly string[]
  readonly variables?: Readonly<Record<string, unknown>>
}

/** One place where the client selects from a value. Without `set`, the place is within a named fragment. */
interface Place {
  readonly path: string
  readonly set?: SelectionSetNode
  /** Nothing is known of what is selected here, so everything is. It holds the types above, to stop at a cycle. */
  readonly blind?: readonly string[]
}

/** Sets a union member's fields apart, since GraphQL refuses one name with two types. No name of a field starts so. */
const memberAlias = /^__\d+_/

/**
 * The selection set that fetches what the client asked for, by the names of fields: AppSync applies the aliases
 * itself. It is as narrow as `info` allows, since getters and aggregates run only when they are selected.
 */
export function selectionFor(root: GraphQLNamedType, info: SelectionInfo): string {
  function select(type: GraphQLNamedType, places: readonly Place[]): string {
    if (isObjectType(type)) return `{ __typename ${fields(type, places)} }`
    if (!isUnionType(type)) return ''
    const members = type
      .getTypes()
      .map((member, index) => `... on ${member.name} { __typename ${fields(member, places, `__${index}_`)} }`)
    return `{ ${members.join(' ')} }`
  }

  function fields(type: GraphQLObjectType, places: readonly Place[], prefix?: string): string {
    const selected = places.flatMap((place) => selectedAt(type, place, prefix !== undefined))
    const texts = Object.values(type.getFields()).flatMap(({ name, type }) => {
      const below = selected.filter(([field]) => field === name).map(([, place]) => place)
      return below.length > 0 ? `${prefix ? `${prefix}${name}: ` : ''}${name} ${select(getNamedType(type), below)}` : []
    })
    return texts.join(' ')
  }

  function selectedAt(type: GraphQLObjectType, place: Place, isMember: boolean): [string, Place][] {
    const { path, set, blind } = place
    if (!set) return (blind || isMember ? undefined : listed(type, path)) ?? everything(type, place)
    return set.selections.flatMap((node): [string, Place][] => {
      if (node.directives?.some(leavesOut)) return []
      if (node.kind === Kind.FRAGMENT_SPREAD) return selectedAt(type, { path }, isMember)
      if (node.kind === Kind.FIELD) {
        return [[node.name.value, { path: `${path}${(node.alias ?? node.name).value}/`, set: node.selectionSet }]]
      }
      const condition = node.typeCondition?.name.value
      // In a union, a condition names this member, another member, or the union.
      const isOther = condition !== undefined && condition !== type.name && objectNames.has(condition)
      return isOther ? [] : selectedAt(type, { path, set: node.selectionSet }, isMember)
    })
  }

  /** Undefined if the list is silent here, or holds an alias and so hides which field is meant. */
  function listed(type: GraphQLObjectType, path: string): [string, Place][] | undefined {
    const names = (info.selectionSetList ?? [])
      .filter((entry) => entry.startsWith(path) && !entry.includes('/', path.length))
      .map((entry) => entry.slice(path.length))
    if (names.length === 0 || names.some((name) => name !== '__typename' && !type.getFields()[name])) return undefined
    return names.map((name) => [name, { path: `${path}${name}/` }])
  }

  function leavesOut({ name, arguments: given }: DirectiveNode): boolean {
    const condition = given?.[0] && valueFromASTUntyped(given[0].value, info.variables)
    return (name.value === 'skip' && condition === true) || (name.value === 'include' && condition === false)
  }

  const objectNames = objectsUnder(root)
  const text = info.selectionSetGraphQL?.trim()
  const set = text ? (parse(text).definitions[0] as OperationDefinitionNode).selectionSet : undefined
  return select(root, [{ path: '', set }])
}

/** The data of a selection made here, with every field under its own name. */
export function withoutAliases(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutAliases)
  // GraphQL's own objects have no prototype. Any other is the value of a JSON field, and its keys are the user's.
  if (typeof value !== 'object' || value === null || Object.getPrototypeOf(value) !== null) return value
  return Object.fromEntries(
    Object.entries(value).map(([key, field]) => [key.replace(memberAlias, ''), withoutAliases(field)]),
  )
}

function everything(type: GraphQLObjectType, { path, blind = [] }: Place): [string, Place][] {
  if (blind.includes(type.name)) {
    const message = `AppSync does not pass on named fragments, and ${type.name} contains itself. Write the fragment inline.`
    throw new VarveError(message, 'InvalidRequestError')
  }
  return Object.keys(type.getFields()).map((name) => [name, { path, blind: [...blind, type.name] }])
}

function objectsUnder(type: GraphQLNamedType, names = new Set<string>()): Set<string> {
  if (isUnionType(type)) for (const member of type.getTypes()) objectsUnder(member, names)
  if (isObjectType(type) && !names.has(type.name)) {
    names.add(type.name)
    for (const field of Object.values(type.getFields())) objectsUnder(getNamedType(field.type), names)
  }
  return names
}
