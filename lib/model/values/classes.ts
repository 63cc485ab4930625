import type { Class, Domain, Shape } from '../manifest/manifest'

export type Fields = Record<string, unknown>

/** The app's classes by name or by former name, and the ways to make their instances. */
export interface Classes {
  /** The name of the app's class of which `value` is a direct instance. */
  nameOf(value: object): string | undefined

  nameOfClass(type: Class): string | undefined

  /** The former name of a class that has one. Any other name is its own stored name. */
  storedName(name: string): string

  classOf(name: string): Class | undefined

  /** Runs the constructor, as for input. The caller must not use `fields` afterwards. */
  construct(name: string, fields: Fields): object

  /**
   * Gives stored fields their class back without passing them through the constructor, which has
   * seen them once already. A field with a default that the value lacks gets it.
   * The caller must not use `fields` afterwards.
   */
  revive(name: string, fields: Fields): object

  /** What a reducer or projection returned, as an instance of its class. */
  adopt(name: string, value: object): object
}

export function createClasses(
  { manifest, classes }: Domain,
  storedNames: ReadonlyMap<string, string> = new Map(),
): Classes {
  const names = new Map<unknown, string>()
  const known = new Map<string, { type: Class; shape: Shape; defaulted: string[] }>()
  for (const [name, type] of Object.entries(classes)) {
    const shape = manifest.shapes[name]
    if (!shape || typeof type !== 'function') continue
    names.set(type.prototype, name)
    const entry = { type, shape, defaulted: shape.fields.filter((f) => f.defaulted).map((f) => f.name) }
    known.set(name, entry).set(storedNames.get(name) ?? name, entry)
  }

  const instantiate = (type: Class, parameters: readonly string[], fields: Fields): Fields =>
    new type(...parameters.map((parameter) => fields[parameter])) as Fields

  function revive(name: string, fields: Fields): object {
    const entry = known.get(name)
    if (!entry) return fields
    const missing = entry.defaulted.filter((field) => !Object.hasOwn(fields, field))
    if (missing.length > 0 && entry.shape.parameters) {
      const defaults = instantiate(entry.type, entry.shape.parameters, fields)
      for (const field of missing) fields[field] = defaults[field]
    }
    return Object.setPrototypeOf(fields, entry.type.prototype as object) as object
  }

  return {
    nameOf: (value) => names.get(Object.getPrototypeOf(value)),
    nameOfClass: (type) => names.get(type.prototype),
    storedName: (name) => storedNames.get(name) ?? name,
    classOf: (name) => known.get(name)?.type,
    revive,

    construct(name, fields) {
      const entry = known.get(name)
      const parameters = entry?.shape.parameters
      if (!entry || !parameters) return revive(name, fields)
      const instance = instantiate(entry.type, parameters, fields)
      for (const [field, value] of Object.entries(fields)) {
        // A redeclared field resets what a base constructor assigned, so a parameter may not have arrived.
        if (!parameters.includes(field) || instance[field] === undefined) instance[field] = value
      }
      return instance
    },

    adopt(name, value) {
      const entry = known.get(name)
      return entry && value instanceof entry.type ? value : revive(name, { ...value })
    },
  }
}
