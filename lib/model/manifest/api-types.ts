import type { Manifest, Type } from './manifest'

/** Whether the app's style makes JSON of a type that would otherwise have a place in the schema. */
export function isUntyped({ asJson }: Manifest, type: Type): boolean {
  if (type.untyped) return true
  if (!asJson) return false
  return 'name' in type ? asJson.includes(type.name) : type.kind === 'bigint' || type.kind === 'set'
}

/** A type as the API has it. */
export function apiType(manifest: Manifest, type: Type): Type {
  if (isUntyped(manifest, type)) return { kind: 'json', optional: type.optional, nullable: type.nullable }
  return type.kind === 'array' ? { ...type, of: apiType(manifest, type.of) } : type
}
