import { type Api, own, type RootField } from './api'
import { invalid } from './errors'

export type Fields = Record<string, unknown>

export interface Operation {
  readonly query: string
  readonly variables: Fields
}

export interface Selection {
  readonly depth?: number
  /** Narrows the outermost objects of one type to these fields. */
  readonly only?: { readonly type: string; readonly fields: readonly string[] }
}

const named = (type: string): string => type.replace(/[[\]!]/g, '')

/** Asks for one root field, with every field below it. Values travel as variables, never in the document. */
export function operation(
  api: Api,
  kind: 'query' | 'mutation' | 'subscription',
  { name, args, type }: RootField,
  values: Fields,
  { depth = 3, only }: Selection,
): Operation {
  function select(type: string, path: readonly string[]): string {
    const members = own(api.unions, type)?.map((member) => `...on ${member}{${fields(member, [...path, type], type)}}`)
    if (members) return `{__typename ${members.join(' ')}}`
    return own(api.objects, type) ? `{${fields(type, path)}}` : ''
  }

  function fields(type: string, above: readonly string[], union?: string): string {
    const all = own(api.objects, type) ?? {}
    const path = [...above, type]
    const wanted = only?.type === type && !above.includes(type) ? only.fields : Object.keys(all)
    const selected = wanted.map((field) => {
      const inner = named(own(all, field) ?? '')
      if (!inner) throw invalid(`${type} has no field "${field}".`)
      if (path.filter((outer) => outer === inner).length >= depth) return ''
      const key = responseKey(api, union, type, field)
      return `${key === field ? '' : `${key}:`}${field}${select(inner, path)}`
    })
    return selected.join(' ').trim() || '__typename'
  }

  const given = Object.keys(args).filter((arg) => values[arg] !== undefined || args[arg]?.endsWith('!'))
  const list = (write: (arg: string) => string): string => (given.length > 0 ? `(${given.map(write).join()})` : '')
  const call = `${name}${list((arg) => `${arg}:$${arg}`)}${select(named(type), [])}`
  return { query: `${kind} ${name}${list((arg) => `$${arg}:${args[arg]}`)}{${call}}`, variables: toJson(values) }
}

/** GraphQL refuses two members of a union whose fields share a name and differ in type, unless they have aliases. */
function responseKey({ unions, objects }: Api, union: string | undefined, member: string, field: string): string {
  const members = own(unions, union ?? '') ?? []
  const types = new Set(members.flatMap((other) => own(objects[other] ?? {}, field) ?? []))
  return types.size > 1 ? `${field}__${member}` : field
}

/** Turns text back into Dates and bigints where the schema has them. Text that only looks like one stays text. */
export function revive(api: Api, spelled: string, value: unknown): unknown {
  const type = named(spelled)
  if (value === null || type === 'JSON') return value
  if (Array.isArray(value)) return value.map((element) => revive(api, type, element))
  if (type === 'Date') return new Date(value as string)
  if (type === 'BigInt') return BigInt(value as string)
  if (typeof value !== 'object') return value

  const source = value as Fields
  const union = own(api.unions, type) && type
  const member = union ? (source.__typename as string) : type
  const revived: Fields = union ? { __typename: member } : {}
  for (const [field, inner] of Object.entries(own(api.objects, member) ?? {})) {
    const key = responseKey(api, union, member, field)
    if (Object.hasOwn(source, key)) revived[field] = revive(api, inner, source[key])
  }
  return revived
}

/** Values as the server reads them. Refuses those that JSON would silently turn into null. */
export function toJson(values: Fields): Fields {
  function replace(this: Fields, key: string, value: unknown): unknown {
    const original = this[key]
    if ((typeof original === 'number' || original instanceof Date) && !Number.isFinite(+original)) {
      throw new Error(`"${key}" is ${String(original)}.`)
    }
    if (value instanceof Map || value instanceof Set) return [...(value as Iterable<unknown>)]
    return typeof value === 'bigint' ? String(value) : value
  }
  try {
    return JSON.parse(JSON.stringify(values, replace)) as Fields
  } catch (error) {
    throw invalid(`The input cannot be sent: ${(error as Error).message}`)
  }
}
