import * as types from 'node:util/types'
import { InvalidParameterError } from '../../base/errors'
import type { Dialect } from '../dialect'
import { isUntyped } from '../manifest/api-types'
import type { Field, Manifest, Type } from '../manifest/manifest'
import type { Fields } from './classes'
import { parseDate } from './dates'
import type { Types } from './hidden'
import { isPair, isRecord } from './record'

export type InputTypes = Types & { readonly dialect: Dialect }

/** The input names a field or a member that the code lacks, and that other code may have. Clients see the base class. */
export class UnknownInputError extends InvalidParameterError {
  override readonly name = 'InvalidParameterError'
  override readonly code = 'InvalidParameterError'
}

const maxDepth = 64

const sent = new WeakSet<object>()

/** Whether an object is part of a JSON field that a client sent. It is known only in an app that hides fields. */
export function isFromClient(value: object): boolean {
  return sent.has(value)
}

/** The fields of a shape that a client may send. */
export function inputFields(manifest: Manifest, name: string): Field[] {
  return (manifest.shapes[name]?.fields ?? []).filter((field) => !field.hidden && !field.computed)
}

/** Whether the app's code may hold this value for a member of the enum. */
export function isEnumMember({ manifest, dialect }: InputTypes, name: string, value: unknown): boolean {
  const members = manifest.enums[name] ?? {}
  return Object.values<unknown>(members).includes(value) || dialect.memberName?.(members, value) !== undefined
}

/**
 * Checks a client's input against a shape, and converts it: text to Dates and bigints, arrays to Sets
 * and Maps, objects to their classes. It takes plain JSON and what GraphQL has coerced alike, so every
 * transport accepts and refuses the same. The result shares nothing with the input.
 */
export function readInput(model: InputTypes, name: string, input: unknown, { ignoreUnknown = false } = {}): Fields {
  const { manifest, classes } = model
  const json = (value: unknown, path: string, depth: number): unknown =>
    copy(value, path, depth, manifest.masks && sent)

  function fields(name: string, value: unknown, path: string, depth: number): Fields {
    if (!isRecord(value)) return mismatch(path, 'an object', value)
    if (depth > maxDepth) throw new InvalidParameterError(`${name} is nested more than ${maxDepth} levels deep.`)
    const declared = inputFields(manifest, name)
    const unknown = Object.keys(value).find((key) => !declared.some((field) => field.name === key))
    if (unknown !== undefined && !ignoreUnknown) throw new UnknownInputError(`${path} has no field ${quote(unknown)}.`)

    const result: Fields = {}
    for (const { name: key, type, defaulted } of declared) {
      const given = Object.hasOwn(value, key) ? value[key] : undefined
      const absent = given === undefined || (given === null && !type.nullable && type.kind !== 'json')
      if (absent && (defaulted || type.optional)) continue
      result[key] = any(type, given, `${path}.${key}`, depth + 1)
    }
    return result
  }

  function any(type: Type, value: unknown, path: string, depth: number): unknown {
    if (value === undefined || value === null) {
      if (type.nullable || (type.kind === 'json' && value === null)) return null
      if (type.optional || type.kind === 'void') return undefined
      throw new InvalidParameterError(`${path} is required.`)
    }
    // The schema calls it JSON, so clients may send anything, and the handler gets what they sent.
    if ('name' in type && isUntyped(manifest, type)) return json(value, path, depth)
    switch (type.kind) {
      case 'array':
      case 'set': {
        if (!Array.isArray(value)) return mismatch(path, 'an array', value)
        const elements = value.map((element, index) => any(type.of, element, `${path}[${index}]`, depth))
        return type.kind === 'set' ? new Set(elements) : elements
      }
      case 'map': {
        const pairs: unknown = isRecord(value) ? Object.entries(value) : value
        if (!Array.isArray(pairs) || !pairs.every(isPair))
          return mismatch(path, 'an array of [key, value] pairs', value)
        return new Map(
          pairs.map(([key, entry], index) => [
            any(type.key, key, `${path}[${index}][0]`, depth),
            any(type.of, entry, `${path}[${index}][1]`, depth),
          ]),
        )
      }
      case 'enum': {
        const members = manifest.enums[type.name] ?? {}
        if (isEnumMember(model, type.name, value)) return value
        if (typeof value === 'string' && Object.hasOwn(members, value)) return members[value]
        return mismatch(path, `one of ${Object.keys(members).join(', ')}`, value, typeof value !== 'object')
      }
      case 'object':
        return classes.construct(type.name, fields(type.name, value, path, depth))
      case 'union': {
        const { __typename: member, ...rest } = isRecord(value) ? value : ({} as Fields)
        if (typeof member !== 'string' || !type.members.includes(member)) {
          return mismatch(
            path,
            `an object whose __typename is one of ${type.members.join(', ')}`,
            value,
            typeof member === 'string',
          )
        }
        return classes.construct(member, fields(member, rest, path, depth))
      }
      case 'json':
      case 'void':
        return json(value, path, depth)
      default:
        return scalar(type.kind, value, path)
    }
  }

  return fields(name, input ?? {}, name, 0)
}

function scalar(
  kind: 'id' | 'string' | 'boolean' | 'number' | 'bigint' | 'date',
  value: unknown,
  path: string,
): unknown {
  switch (kind) {
    case 'id':
      if (Number.isSafeInteger(value)) return (value as number).toString()
      return typeof value === 'string' ? value : mismatch(path, 'an id', value)
    case 'string':
    case 'boolean':
      return typeof value === kind ? value : mismatch(path, `a ${kind}`, value)
    case 'number':
      return Number.isFinite(value) ? value : mismatch(path, 'a number', value)
    case 'bigint': {
      const isDigits = typeof value === 'string' && /^-?\d{1,1000}$/.test(value)
      if (isDigits || typeof value === 'bigint' || Number.isSafeInteger(value)) return BigInt(value as string)
      return mismatch(path, 'a whole number, as text if it is past 2^53', value)
    }
    case 'date': {
      const date = types.isDate(value) ? new Date(value) : typeof value === 'string' ? parseDate(value) : undefined
      return date ?? mismatch(path, 'an ISO 8601 date, such as 2026-01-31T09:30:00Z', value)
    }
  }
}

function copy(value: unknown, path: string, depth: number, made: WeakSet<object> | undefined): unknown {
  if (depth > maxDepth) throw new InvalidParameterError(`${path} is nested more than ${maxDepth} levels deep.`)
  if (Array.isArray(value)) return value.map((element) => copy(element, path, depth + 1, made))
  if (!isRecord(value)) return value
  const record = Object.fromEntries(
    Object.entries(value).map(([key, field]) => [key, copy(field, path, depth + 1, made)]),
  )
  made?.add(record)
  return record
}

function mismatch(path: string, expected: string, value: unknown, isUnknown = false): never {
  const found = Array.isArray(value) ? 'an array' : typeof value === 'object' ? 'an object' : quote(value)
  throw new (isUnknown ? UnknownInputError : InvalidParameterError)(`${path} must be ${expected}, but is ${found}.`)
}

function quote(value: unknown): string {
  return typeof value === 'string' ? JSON.stringify(value.slice(0, 60)) : String(value)
}
