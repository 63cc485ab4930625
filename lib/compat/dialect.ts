// Every function loads this module with the domain, so it must not import `graphql`.
import type { Dialect, DialectApp } from '../model/dialect'
import { apiType } from '../model/manifest/api-types'
import type { EnumMembers, Manifest, Type } from '../model/manifest/manifest'
import { parseDate } from '../model/values/dates'
import { partsOf } from '../model/values/hidden'
import { toOutput } from '../model/values/output'

/** The API that Booster gives an app. Magek's differs only in that its code receives an enum's values. */
export function createDialect(app: DialectApp): Dialect {
  const { manifest } = app
  return {
    dates: {
      description: 'An instant. It is sent as ISO 8601 text, and taken as any text that JavaScript reads as a date.',
      parse: (text) => parseDate(text) ?? new Date(text),
    },
    alwaysHasEventQueries: true,
    memberName: manifest.style === 'booster' ? memberName : undefined,
    pluralQueries: (readModel) => ({ byId: `${readModel}ById`, all: readModel }),
    isOverridden: (query) => app.queries.has(query),
    reservesName: (name) => namesInApi(app).has(name),
    // A variable may declare the elements nullable. A null that the declared type does not admit is still refused.
    inputElement: (type) => ({ ...type, nullable: true }),
    // JSON stands in for declared types here, so it is only as nullable as they are.
    output: (type) => type,
    sequenceKey: (type) => (type.kind === 'string' ? { kind: 'id' } : type),
    commandResult(type) {
      const isJson = apiType(manifest, type).kind === 'json'
      const isAnything = type.kind === 'json' && type.optional && type.nullable
      return { type: isAnything ? { kind: 'json' } : type, answer: (result) => (isJson ? (result ?? true) : result) }
    },
    hasJsonFilter: (type) => type.untypedFilter ?? type.kind === 'map',
    filterStem: (name) => filterStem(manifest, name),
    listFilter(element) {
      const { kind } = apiType(manifest, element)
      const isPlain = kind === 'id' || kind === 'string' || kind === 'number' || kind === 'boolean'
      return { stem: writtenName(manifest, element), includes: isPlain ? kind : 'json' }
    },
    errorExtensions(error, logger) {
      try {
        const declared = 'data' in error && partsOf(app, error, [])('data')
        if (declared && error.data !== undefined) return { data: toOutput(app, error.data, declared) }
      } catch (failure) {
        logger.warn(`The data of a ${error.name} is not JSON, so the client did not get it`, failure)
      }
      return undefined
    },
  }
}

function memberName(members: EnumMembers, given: unknown): string | undefined {
  const names = Object.keys(members)
  return names.find((name) => name === given) ?? names.find((name) => members[name] === given)
}

/** The shapes and enums that a client can send or be sent. */
function namesInApi({ manifest, commands, queries, readModels }: DialectApp): Set<string> {
  const names = new Set([...commands.keys(), ...queries.keys(), ...readModels.keys()])
  const add = (type: Type): unknown => ('of' in type ? add(type.of) : 'name' in type && names.add(type.name))
  for (const name of names) {
    const { fields = [], result } = manifest.shapes[name] ?? {}
    for (const { type, hidden } of fields) if (!hidden) add(apiType(manifest, type))
    if (result) add(apiType(manifest, result))
  }
  return names
}

/** A type as TypeScript writes it, with `_` for each character that is not a letter: `string[]` is `String__`. */
function writtenName(manifest: Manifest, type: Type): string {
  if ('name' in type) return filterStem(manifest, type.name)
  if (type.kind === 'array') return `${writtenName(manifest, type.of)}__`
  const irregular: Record<string, string> = { id: 'UUID', bigint: 'BigInt', json: 'Any', void: 'Any', set: 'Any' }
  return irregular[type.kind] ?? written(type.kind)
}

/** Two names that differ only in their digits keep them, since their filters would otherwise clash. */
function filterStem({ shapes, enums }: Manifest, name: string): string {
  const stem = written(name)
  return Object.keys({ ...shapes, ...enums }).some((other) => other !== name && written(other) === stem) ? name : stem
}

function written(name: string): string {
  return name.replace(/\d/g, '_').replace(/^./, (first) => first.toUpperCase())
}
