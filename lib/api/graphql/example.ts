import { apiType } from '../../model/manifest/api-types'
import type { Model } from '../../model/definitions'
import type { Manifest, Type } from '../../model/manifest/manifest'
import { inputFields } from '../../model/values/input'
import { UUID } from '../../model/values/uuid'
import { queryNames } from './schema/names'

/** Such a command is likely to succeed in an empty app. The earlier its verb, the likelier. */
const creations = [/^Create/, /^(Open|Register|New|Start|SignUp)/, /^(Add|Place|Publish|Post|Write|Submit)/, /^/]

/** A request that anyone may send to this app, as one line of GraphQL with no single quote in it. */
export function exampleRequest({ manifest, commands, readModels }: Model): string {
  // A second id names something that must exist already.
  const ids = (name: string): number => inputFields(manifest, name).filter(({ type }) => type.kind === 'id').length
  const open = [...commands.values()].filter(({ policy }) => policy === 'all').sort((a, b) => ids(a.name) - ids(b.name))
  const command = creations.flatMap((verb) => open.filter(({ name }) => verb.test(name)))[0]
  if (command) {
    const { name, result } = command
    const input = inputFields(manifest, name).length > 0 ? `(input: ${sampleObject(manifest, name, [])})` : ''
    return `mutation { ${name}${input}${selection(manifest, result)} }`
  }
  const name = [...readModels.values()].find(({ policy }) => policy === 'all')?.name
  if (name === undefined) return '{ __typename }'
  return `{ ${queryNames(name).paged}(limit: 10) { items${selection(manifest, { kind: 'object', name })} } }`
}

function sampleObject(manifest: Manifest, name: string, ancestors: readonly string[], tags: string[] = []): string {
  const required = inputFields(manifest, name).filter(
    ({ type, defaulted }) => !defaulted && !type.optional && type.kind !== 'void',
  )
  const fields = required.map(
    (field) => `${field.name}: ${sample(manifest, field.type, field.name, [...ancestors, name])}`,
  )
  return `{ ${[...tags, ...fields].join(', ')} }`
}

function sample(manifest: Manifest, type: Type, field: string, ancestors: readonly string[]): string {
  // A recursive type ends at its first chance.
  const repeats = new Set(ancestors).size < ancestors.length
  if (type.nullable && (repeats || type.kind === 'object')) return 'null'
  switch (type.kind) {
    case 'id':
      return `"${UUID.generate()}"`
    case 'string':
      return /email/i.test(field) ? '"ada@example.com"' : `"My ${field}"`
    case 'number':
    case 'bigint':
      return '1'
    case 'boolean':
      return 'true'
    case 'date':
      return `"${new Date().toISOString()}"`
    case 'enum':
      return Object.keys(manifest.enums[type.name] ?? {})[0] ?? 'null'
    case 'array':
    case 'set':
      return repeats ? '[]' : `[${sample(manifest, type.of, field, ancestors)}]`
    case 'map':
      return '[]'
    case 'object':
      return sampleObject(manifest, type.name, ancestors)
    case 'union': {
      const member = type.members.find((name) => !ancestors.includes(name)) ?? (repeats ? undefined : type.members[0])
      return member === undefined ? '{}' : sampleObject(manifest, member, ancestors, [`__typename: "${member}"`])
    }
    default:
      return '{}'
  }
}

function selection(manifest: Manifest, declared: Type): string {
  const type = apiType(manifest, declared)
  if (isLeaf(type)) return ''
  if (type.kind === 'array' || type.kind === 'set') return selection(manifest, type.of)
  const fields = type.kind === 'object' ? inputFields(manifest, type.name).filter((field) => isLeaf(field.type)) : []
  return ` { ${fields.map(({ name }) => name).join(' ') || '__typename'} }`
}

function isLeaf(type: Type): boolean {
  return type.kind === 'array' || type.kind === 'set'
    ? isLeaf(type.of)
    : type.kind !== 'object' && type.kind !== 'union'
}
