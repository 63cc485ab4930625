import type { Model } from '../../model/definitions'
import type { Field, Type } from '../../model/manifest/manifest'
import { isEnumMember } from '../../model/values/input'
import { parseDate } from '../../model/values/dates'
import { isPair, isRecord } from '../../model/values/record'
import type { FindingKind } from './report'

type Fields = Record<string, unknown>

/** Told of each value that cannot be given its declared type. */
export type OnDamage = (kind: FindingKind, path: string) => void

/** Booster stores bare data. This gives it the types that the app declares, and changes nothing that it is unsure of. */
export class Restorer {
  private readonly families = new Map<string, string[]>()

  constructor(private readonly model: Model) {}

  /** The fields of a value of the class or interface `shape`. Those that it does not declare are kept. */
  fields(value: Fields, shape: string, path: string, onDamage: OnDamage): Fields {
    const restored = new Map(Object.entries(value))
    for (const field of this.storedFields(shape)) {
      const { name, type } = field
      if (restored.has(name)) restored.set(name, this.value(restored.get(name), type, `${path}.${name}`, onDamage))
      else if (isRequired(field)) onDamage('missingField', `${path}.${name}`)
    }
    return Object.fromEntries(restored)
  }

  /** Those of the shapes that the value's own fields agree with best, in the order given. */
  bestFits(value: Fields, shapes: readonly string[]): string[] {
    const misfits = shapes.map((shape) => {
      const fields = this.storedFields(shape)
      const strays = Object.keys(value).filter((key) => !fields.some(({ name }) => name === key))
      const wrong = fields.filter((field) =>
        Object.hasOwn(value, field.name) ? !this.isScalarOf(value[field.name], field.type) : isRequired(field),
      )
      return strays.length + wrong.length
    })
    return shapes.filter((_, index) => misfits[index] === Math.min(...misfits))
  }

  private value(value: unknown, type: Type, path: string, onDamage: OnDamage): unknown {
    if (value === null || value === undefined) {
      if (!type.nullable && !type.optional && type.kind !== 'json') onDamage('missingField', path)
      return value
    }
    const restored = this.convert(value, type, path, onDamage)
    if (restored !== undefined) return restored
    const isLost = ['date', 'map', 'set', 'bigint'].includes(type.kind) && isEmptyObject(value)
    onDamage(isLost ? 'lostValue' : 'wrongType', path)
    return value
  }

  /** Returns nothing if the value is not of the type. */
  private convert(value: unknown, type: Type, path: string, onDamage: OnDamage): unknown {
    const element = (each: unknown, of: Type): unknown => this.value(each, of, `${path}[]`, onDamage)
    switch (type.kind) {
      case 'date':
        return value instanceof Date ? value : typeof value === 'string' ? parseDate(value) : undefined
      case 'bigint':
        return Number.isSafeInteger(value) || (typeof value === 'string' && /^-?\d+$/.test(value))
          ? BigInt(value as string | number)
          : undefined
      case 'array':
      case 'set': {
        if (!Array.isArray(value) && !(value instanceof Set)) return undefined
        const elements = Array.from(value as Iterable<unknown>, (each) => element(each, type.of))
        return type.kind === 'set' ? new Set(elements) : elements
      }
      case 'map': {
        const entries: unknown = isRecord(value) && !isEmptyObject(value) ? Object.entries(value) : value
        if (!Array.isArray(entries) || !entries.every(isPair)) return undefined
        return new Map(entries.map(([key, each]) => [element(key, type.key), element(each, type.of)]))
      }
      case 'object':
        return isRecord(value) ? this.instance(value, [type.name], path, onDamage) : undefined
      case 'union':
        return isRecord(value) ? this.instance(value, type.members, path, onDamage) : undefined
      default:
        return this.isScalarOf(value, type) ? value : undefined
    }
  }

  private instance(value: Fields, declared: readonly string[], path: string, onDamage: OnDamage): object {
    const { classes, manifest } = this.model
    const candidates = [...new Set(declared.flatMap((name) => this.familyOf(name)))]
    const fits = candidates.length === 1 ? candidates : this.bestFits(value, candidates)
    const shape = fits[0] as string
    if (fits.length > 1) onDamage('unknownClass', path)
    // If several classes fit equally well, only one that all the others extend is sure to be right.
    if (!fits.every((name) => this.familyOf(shape).includes(name))) return value

    const fields = this.fields(value, shape, path, onDamage)
    const prototype = classes.classOf(shape)?.prototype as object | undefined
    if (!prototype) return fields
    if (!manifest.shapes[shape]?.opaque) return Object.setPrototypeOf(fields, prototype) as object
    onDamage('wrongType', path)
    return fields
  }

  /** A shape, and then the classes that extend it. */
  private familyOf(name: string): string[] {
    const known = this.families.get(name)
    if (known) return known
    const { classes, manifest } = this.model
    const base = classes.classOf(name)
    const isBelow = (other: string): boolean => !!base && classes.classOf(other)?.prototype instanceof base
    const family = [name, ...Object.keys(manifest.shapes).filter(isBelow)]
    this.families.set(name, family)
    return family
  }

  /** True of any value, if the type is not a scalar. */
  private isScalarOf(value: unknown, type: Type): boolean {
    if (value === null) return true
    if (type.kind === 'enum') return isEnumMember(this.model, type.name, value)
    const wanted = type.kind === 'id' ? 'string' : type.kind
    return !['string', 'number', 'boolean'].includes(wanted) || typeof value === wanted
  }

  private storedFields(shape: string): Field[] {
    return this.model.manifest.shapes[shape]?.fields.filter(({ computed }) => !computed) ?? []
  }
}

function isRequired({ type, defaulted }: Field): boolean {
  return !type.optional && !defaulted && type.kind !== 'json'
}

function isEmptyObject(value: unknown): boolean {
  return isRecord(value) && Object.keys(value).length === 0
}
