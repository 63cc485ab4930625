import type { Model } from './definitions'
import type { Field, Interior, Interiors, Location, Type } from './manifest/manifest'

/** One thing that a field may hold. `absent` is for a field with a default, which a stored value may lack. */
export type Form =
  | 'string'
  | 'number'
  | 'boolean'
  | 'bigint'
  | 'date'
  | 'any'
  /** JSON whose interior is not known, as in a record that the first release wrote. */
  | 'json'
  | 'null'
  | 'undefined'
  | 'absent'
  /** `member` names a number of an enum, since a member that is added above it gives the name another number. */
  | { readonly is: string | number; readonly member?: string }
  | { readonly array: Forms }
  | { readonly set: Forms }
  | { readonly map: Forms; readonly keys: Forms }
  /** What the API treats as JSON: a union, a tuple or a record. */
  | { readonly json: Forms }
  | { readonly tuple: readonly Forms[]; readonly rest?: Forms }
  | { readonly record: StoredShape }
  /** Each names an entry of `StoredVersion.nested`. Only an instance of a class is stored with its name. */
  | { readonly class: string }
  | { readonly object: string }

export type Forms = readonly Form[]

export interface StoredShape {
  readonly fields: Readonly<Record<string, Forms>>
  /** What a record holds under any other key. */
  readonly entries?: Forms
  /** Fields that the code has dropped, and stored values still have. */
  removed?: Readonly<Record<string, Forms>>
}

export interface StoredVersion extends StoredShape {
  readonly nested?: Readonly<Record<string, StoredShape>>
}

export interface Versions {
  /** From version 1 up. */
  readonly versions: readonly StoredVersion[]
}

export interface EventShapes extends Versions {
  /** Absent for a notification. */
  readonly entity?: string
}

/** What the code can read of one stored class, and the classes that say so: one for each version. */
export interface DeclaredVersions extends Versions {
  readonly classes: readonly { readonly name: string; readonly at: Location }[]
}

export interface DeclaredEvent extends EventShapes, DeclaredVersions {}

export interface DeclaredCommand extends DeclaredVersions {
  /** Whether its `authorize` admits anyone. If not, no queued message can run it. */
  readonly isOpen: boolean
}

/** By stored name. An event that no entity reduces cannot be stored, and is left out. So are Varve's own. */
export function storedShapes(model: Model, interiors: Interiors): Record<string, DeclaredEvent> {
  const { manifest } = model
  const declared = Object.keys(manifest.shapes).flatMap((name) => {
    const event = model.events.get(model.classes.storedName(name))
    const { kind, at } = manifest.shapes[name] ?? {}
    if (!event || kind !== 'class' || at === 'varve' || (event.kind === 'event' && !event.entity)) return []
    const shapes: DeclaredEvent = {
      ...(event.kind === 'event' && { entity: event.entity }),
      ...versionsOf(model, interiors, name),
    }
    return [[event.name, shapes] as const]
  })
  return Object.fromEntries(declared.sort(([a], [b]) => (a < b ? -1 : 1)))
}

/** Every command, by name. The build decides which of them can wait in a timer or a queue. */
export function commandShapes(model: Model, interiors: Interiors): Record<string, DeclaredCommand> {
  return Object.fromEntries(
    Array.from(model.commands.values(), ({ name, policy }) => [
      name,
      { ...versionsOf(model, interiors, name), isOpen: typeof policy === 'function' || policy.length > 0 },
    ]),
  )
}

function versionsOf(model: Model, interiors: Interiors, name: string): DeclaredVersions {
  const { manifest, schemas } = model
  const names = Array.from({ length: schemas.latest(name) }, (_, index) => schemas.classAt(name, index + 1) as string)
  return {
    versions: names.map((name) => versionOf(model, interiors, name)),
    classes: names.map((name) => ({ name, at: manifest.shapes[name]?.at as Location })),
  }
}

function versionOf({ manifest, classes }: Model, interiors: Interiors, root: string): StoredVersion {
  const nested = new Map<string, StoredShape>()

  function shapeOf(name: string): StoredShape {
    const { fields = [], parameters } = manifest.shapes[name] ?? {}
    const inFull = (field: Field): Field => {
      const withInterior = Object.hasOwn(interiors, name) ? interiors[name] : []
      return withInterior?.find((other) => other.name === field.name) ?? field
    }
    // A default is found by running the constructor, which takes `parameters`.
    const stored = fields
      .filter(({ computed }) => !computed)
      .map(inFull)
      .map(({ name, type, defaulted }) => [name, [...formsOf(type), ...(defaulted && parameters ? ['absent'] : [])]])
    return { fields: Object.fromEntries(stored) as StoredShape['fields'] }
  }

  function refer(name: string): Form {
    const { kind, generic = name } = manifest.shapes[name] ?? {}
    // The instantiations of a generic class share its stored name, and differ in their fields.
    const key = classes.storedName(generic) + (generic === name ? '' : `<${name.slice(generic.length)}>`)
    if (!nested.has(key)) nested.set(key, { fields: {} }).set(key, shapeOf(name))
    return kind === 'class' ? { class: key } : { object: key }
  }

  function withSubclasses(name: string): string[] {
    const base = classes.classOf(name)
    const isBelow = (other: string): boolean => !!base && classes.classOf(other)?.prototype instanceof base
    return [name, ...Object.keys(manifest.shapes).filter(isBelow).sort()]
  }

  function formsOf(type: Type): Forms {
    return [
      ...bareForms(type),
      ...(type.nullable ? ['null' as const] : []),
      ...(type.optional ? ['undefined' as const] : []),
    ]
  }

  function bareForms(type: Type): Forms {
    switch (type.kind) {
      case 'id':
        return ['string']
      case 'void':
        return ['undefined']
      case 'array':
        return [{ array: formsOf(type.of) }]
      case 'set':
        return [{ set: formsOf(type.of) }]
      case 'map':
        return [{ map: formsOf(type.of), keys: formsOf(type.key) }]
      case 'enum':
        return Object.entries(manifest.enums[type.name] ?? {})
          .sort(([, a], [, b]) => (String(a) < String(b) ? -1 : 1))
          .map(([member, is]) => ({ is, ...(typeof is === 'number' && { member }) }))
      case 'object':
        return withSubclasses(type.name).map(refer)
      case 'union':
        return [...new Set(type.members.flatMap(withSubclasses))].map(refer)
      case 'json':
        if (!type.interior) return ['json']
        return [type.interior === 'any' ? 'any' : { json: interiorForms(type.interior) }]
      default:
        return [type.kind]
    }
  }

  function interiorForms(interior: Exclude<Interior, 'any'>): Forms {
    if ('anyOf' in interior) return anyOf(interior.anyOf.flatMap((it) => ('is' in it ? [it] : within(it))))
    if ('tuple' in interior) {
      const rest = anyOf(interior.rest.flatMap(within))
      return [{ tuple: interior.tuple.map(within), ...(rest.length > 0 && { rest }) }]
    }
    const fields = Object.fromEntries(interior.fields.map(({ name, type }) => [name, within(type)]))
    const entries = anyOf(interior.entries.flatMap(within))
    return [{ record: { fields, ...(entries.length > 0 && { entries }) } }]
  }

  function within(type: Type): Forms {
    return unwrapped(formsOf(type))
  }

  const shape = shapeOf(root)
  return nested.size === 0 ? shape : { ...shape, nested: Object.fromEntries(nested) }
}

/** With the interior of each JSON form in its place. */
export function unwrapped(forms: Forms): Forms {
  return forms.flatMap((form) => (typeof form === 'object' && 'json' in form ? form.json : [form]))
}

/** Sorted, since the checker orders a union by when it first met each member, anywhere in the app. */
function anyOf(forms: Forms): Forms {
  const byText = new Map(forms.map((form) => [JSON.stringify(form), form]))
  return [...byText].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, form]) => form)
}
