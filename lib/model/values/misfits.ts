import { isUntyped } from '../manifest/api-types'
import type { Field, Type } from '../manifest/manifest'
import { escape, type Json } from './codec'
import { type InputTypes, isEnumMember } from './input'
import { isRecord } from './record'

type JsonObject = Record<string, Json>

export interface Leniency {
  /**
   * Which fields that a shape does not declare may pass. `dropped` lets them pass where the value has every field
   * that unchanged code would have stored, so that they are not the old name of one. `all` is for either side of a
   * migration, and also lets an instance of a class that is gone pass as its fields.
   */
  readonly extraFields?: 'all' | 'dropped'
  /** The value was made from a client's input, so it lacks hidden fields and may hold anything where the API has JSON. */
  readonly isInput?: boolean
  /** Any field may hold `null`, as a cast or a program without `strictNullChecks` allows. A rename never causes that. */
  readonly nulls?: boolean
  /** Misfits that are not to be reported. A NaN is reported all the same, since it spoils every sum that it enters. */
  readonly known?: readonly string[]
}

const kinds = { id: 'a string', string: 'a string', number: 'a number', boolean: 'a boolean' } as const
const tagged = { $date: 'a Date', $bigint: 'a bigint', $set: 'a Set', $map: 'a Map', $undefined: 'missing' } as const
const expected = {
  ...kinds,
  date: 'a Date',
  bigint: 'a bigint',
  array: 'an array',
  set: 'a Set',
  map: 'a Map',
} as const

/**
 * The ways in which an encoded value departs from a class, each as a clause that starts with `label`, names a field
 * and quotes no value. It reads the JSON, since decoding hides a missing field behind its default, and an unknown class.
 */
export function misfitsOf(
  model: InputTypes,
  root: string,
  json: Json,
  { extraFields, isInput, nulls, known = [] }: Leniency = {},
  label: string = root,
): string[] {
  const { manifest, classes } = model

  function fields(name: string, value: JsonObject, path: string, isInstance: boolean): string[] {
    const { fields: all = [], parameters } = manifest.shapes[name] ?? {}
    const stored = new Map(Object.entries(value).map(([key, field]) => [unescaped(key), field]))
    if (Object.hasOwn(value, '$class')) stored.delete('$class')
    const declared = all.filter(({ computed }) => !computed)
    // A constructor stores its parameters and defaults even when it is given nothing, so an instance has them all.
    const mayLack = ({ name, type, defaulted }: Field): boolean =>
      type.optional === true && !(isInstance && (defaulted || parameters?.includes(name)))
    const isComplete = declared.every((field) => stored.has(field.name) || mayLack(field))
    const mayHaveMore = extraFields === 'all' || (extraFields === 'dropped' && isComplete)
    return [
      ...declared.flatMap(({ name, type, defaulted, hidden }) => {
        const getsDefault = defaulted && parameters && isInstance && !stored.has(name)
        return getsDefault || (hidden && isInput) ? [] : any(type, stored.get(name), `${path}.${name}`)
      }),
      ...[...stored]
        .filter(
          ([key, field]) => !mayHaveMore && kindOf(field) !== 'missing' && !declared.some(({ name }) => name === key),
        )
        .map(([key]) => `${path}.${key.slice(0, 60)} is not declared`),
    ]
  }

  function any(type: Type, value: Json | undefined, path: string): string[] {
    const found = kindOf(value)
    if (found === 'missing') return type.optional || type.kind === 'void' ? [] : [`${path} is missing`]
    if (type.kind === 'json' || type.kind === 'void') return unknownClasses(value, path)
    if (found === 'null' && (type.nullable || nulls)) return []
    if (isInput && isUntyped(manifest, type)) return []
    if (type.kind === 'enum') return isEnumMember(model, type.name, value) ? [] : [`${path} is no member of its enum`]

    const wanted = 'name' in type ? 'an object' : expected[type.kind]
    if (found !== wanted) return [`${path} is ${found} and must be ${wanted}`]
    const { $set, $map } = value as { $set: Json[]; $map: [Json, Json][] }
    switch (type.kind) {
      case 'array':
      case 'set':
        return (type.kind === 'set' ? $set : (value as Json[])).flatMap((element) => any(type.of, element, `${path}[]`))
      case 'map':
        return $map.flatMap(([key, entry]) => [
          ...any(type.key, key, `${path}.keys()`),
          ...any(type.of, entry, `${path}[]`),
        ])
      case 'object':
        return object([type.name], value as JsonObject, path)
      case 'union':
        return object(type.members, value as JsonObject, path)
      default:
        return []
    }
  }

  function object(names: readonly string[], value: JsonObject, path: string): string[] {
    const stored = value.$class as string | undefined
    const type = stored === undefined ? undefined : classes.classOf(stored)
    if (stored !== undefined && !type && extraFields !== 'all') return [lacks(path, stored)]

    // A generic class has a shape for each instantiation, and a subclass has its own.
    const own = names.filter((name) => type && classes.classOf(name) === type)
    const isBelow = (name: string): boolean => type?.prototype instanceof (classes.classOf(name) ?? Function)
    if (type && own.length === 0 && names.some(isBelow)) own.push(classes.nameOfClass(type) as string)
    // Types are structural, so a literal or an instance of another class may have been given.
    const verdicts = (own.length > 0 ? own : names).map((name) => fields(name, value, path, own.length > 0))
    const isStranger = type && own.length === 0 && names.length > 1 && extraFields !== 'all'
    return [
      ...(isStranger ? [`${path} is a ${stored}, which is no member of its union`] : []),
      ...verdicts.reduce((best, other) => (other.length < best.length ? other : best)),
    ]
  }

  function unknownClasses(value: Json | undefined, path: string): string[] {
    if (typeof value !== 'object' || value === null || extraFields === 'all') return []
    const stored = (value as JsonObject).$class
    if (typeof stored === 'string' && !classes.classOf(stored)) return [lacks(path, stored)]
    return Object.values(value).flatMap((part) => unknownClasses(part, path))
  }

  const isExcused = (misfit: string): boolean => known.includes(misfit) && !misfit.includes(' is NaN ')
  return [...new Set(fields(root, json as JsonObject, label, true))].filter((misfit) => !isExcused(misfit))
}

function lacks(path: string, name: string): string {
  return `${path} holds a ${name}, a class that this code does not have`
}

function unescaped(key: string): string {
  return key.startsWith(escape) ? key.slice(escape.length) : key
}

function kindOf(value: Json | undefined): string {
  if (value === undefined) return 'missing'
  if (value === null) return 'null'
  if (Array.isArray(value)) return 'an array'
  if (!isRecord(value)) return `a ${typeof value}`
  if ('$number' in value) return value.$number === 'NaN' ? 'NaN' : 'a number'
  return Object.entries(tagged).find(([tag]) => tag in value)?.[1] ?? 'an object'
}
