import { VarveError } from '../../base/errors'
import type { Manifest } from '../manifest/manifest'
import type { Classes, Fields } from './classes'
import { NewerSchemaError, stamped, stampKey, versionIn } from './stamp'

export type Json = null | boolean | number | string | Json[] | { [key: string]: Json }

/**
 * Turns values into JSON and back, with their classes. What JSON lacks is written as an object with
 * a tag, such as `{ "$date": "2026-01-31T00:00:00.000Z" }`, so the JSON decodes without the app.
 *
 * `root` names the class of the value as a whole, which is therefore not written.
 */
export interface Codec {
  encode(value: unknown, root: string): Json
  decode(json: Json, root: string | undefined): unknown
  stringify(value: unknown, root: string): string
  /** Refuses text of another version than today's. What comes from the store goes through `Schemas`. */
  parse(text: string, root: string): unknown
  /** The fields just as they were stored, of any version. They get no class, and so no default that a class has gained. */
  storedFields(text: string): object
}

export class UnstorableValueError extends VarveError {}

const maxDepth = 100
/** Goes before a user's key that could be taken for a tag, or that an assignment would not create. */
export const escape = '$$'

/** `versions` gives each entity's and read model's schema version by stored name, since their text is stamped with it. */
export function createCodec(
  manifest: Manifest,
  classes: Classes,
  versions: ReadonlyMap<string, number> = new Map(),
): Codec {
  const versionOf = (root: string): number => versions.get(classes.storedName(root)) ?? 1

  function encode(value: unknown, root: string): Json {
    const path: (string | number)[] = []
    const ancestors = new Set<object>()

    function refuse(what: string): never {
      const field = path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${step}`)).join('')
      throw new UnstorableValueError(`${root}${field} cannot be stored: it ${what}.`)
    }

    function child(step: string | number, value: unknown): Json {
      path.push(step)
      const json = any(value)
      path.pop()
      return json
    }

    function any(value: unknown): Json {
      switch (typeof value) {
        case 'string':
        case 'boolean':
          return value
        case 'number':
          if (Object.is(value, -0)) return { $number: '-0' }
          return Number.isFinite(value) ? value : { $number: String(value) }
        case 'bigint':
          return { $bigint: value.toString() }
        case 'undefined':
          return { $undefined: true }
        case 'object': {
          if (value === null) return null
          if (ancestors.has(value)) refuse('refers to an object that contains it. Store an id instead')
          if (path.length > maxDepth) refuse(`is nested more than ${maxDepth} levels deep`)
          ancestors.add(value)
          const json = builtIn(value) ?? object(value)
          ancestors.delete(value)
          return json
        }
        default:
          return refuse(`is a ${typeof value}. Store data only`)
      }
    }

    // By name, not by `instanceof`: that would take a subclass for its base, and miss another realm's values.
    function builtIn(value: object): Json | undefined {
      if (classes.nameOf(value) !== undefined) return undefined
      switch (constructorName(value)) {
        case 'Array':
          return Array.from(value as unknown[], (element, index) => child(index, element))
        case 'Date':
          if (Number.isNaN((value as Date).getTime())) refuse('is an invalid Date')
          return { $date: (value as Date).toISOString() }
        case 'Set':
          return { $set: Array.from(value as Set<unknown>, (element, index) => child(index, element)) }
        case 'Map':
          return { $map: Array.from(value as Map<unknown, unknown>, (entry, index) => child(index, entry)) }
        case 'Buffer':
          return { $buffer: (value as Buffer).toString('base64') }
        case 'Uint8Array':
          return { $bytes: Buffer.from(value as Uint8Array).toString('base64') }
        default:
          return undefined
      }
    }

    function object(value: object): Json {
      const json: Record<string, Json> = {}
      const name = classes.nameOf(value)
      if (name === undefined) {
        const foreign = constructorName(value)
        if (foreign !== 'Object') {
          refuse(`is a ${foreign}, which is not a top-level class in src/. Convert it to plain data or to such a class`)
        }
      } else {
        if (manifest.shapes[name]?.opaque) refuse(`is a ${name}, which has #private fields. Use \`private\` instead`)
        const base = Object.prototype.toString.call(value).slice(8, -1)
        if (/^(Array|Map|Set|Date|Error|RegExp)$/.test(base)) refuse(`is a ${name}, which extends ${base}`)
        const stored = classes.storedName(name)
        if (path.length > 0 || stored !== classes.storedName(root)) json.$class = stored
      }
      for (const [key, field] of Object.entries(value)) {
        json[key.startsWith('$') || key === '__proto__' ? escape + key : key] = child(key, field)
      }
      return json
    }

    return any(value)
  }

  function decode(json: Json, root?: string, bare = false): unknown {
    if (json === null || typeof json !== 'object') return json
    if (Array.isArray(json)) return json.map((element) => decode(element))

    const fields: Fields = {}
    let name = root
    for (const key of Object.keys(json)) {
      const value = json[key] as Json
      if (key.startsWith(escape)) define(fields, key.slice(escape.length), decode(value, undefined, bare))
      else if (key === '$class') name = value as string
      else if (key === stampKey) continue
      else if (key.startsWith('$')) return tagged(key, value)
      else fields[key] = decode(value, undefined, bare)
    }
    return name === undefined || bare ? fields : classes.revive(name, fields)
  }

  function tagged(tag: string, value: Json): unknown {
    switch (tag) {
      case '$undefined':
        return undefined
      case '$number':
        return Number(value)
      case '$bigint':
        return BigInt(value as string)
      case '$date':
        return new Date(value as string)
      case '$set':
        return new Set(decode(value) as unknown[])
      case '$map':
        return new Map(decode(value) as [unknown, unknown][])
      case '$buffer':
        return Buffer.from(value as string, 'base64')
      case '$bytes':
        return new Uint8Array(Buffer.from(value as string, 'base64'))
      default:
        throw new Error(`A stored value has the unknown tag ${tag}. A later version of Varve wrote it: upgrade.`)
    }
  }

  return {
    encode,
    decode,
    storedFields: (text) => decode(JSON.parse(text) as Json, undefined, true) as object,
    stringify: (value, root) => stamped(JSON.stringify(encode(value, root)), versionOf(root)),
    parse(text, root) {
      const [stored, known] = [versionIn(text), versionOf(root)]
      if (stored > known) throw new NewerSchemaError(root, stored, known)
      if (stored < known) throw new Error(`A ${root} of version ${stored} was read without its migrations.`)
      return decode(JSON.parse(text) as Json, root)
    },
  }
}

function constructorName(value: object): string {
  const prototype = Object.getPrototypeOf(value) as object | null
  if (prototype === null || Object.getPrototypeOf(prototype) === null) return 'Object'
  const name = Object.hasOwn(prototype, 'constructor') ? prototype.constructor.name : ''
  return name && name !== 'Object' ? name : 'value with a prototype of its own'
}

function define(target: object, key: string, value: unknown): void {
  Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true })
}
