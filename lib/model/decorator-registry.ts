import { sha256 } from '../base/hash'
import type { Authorize, Policy } from './auth/authorize'
import type { BeforeHook } from './auth/before'
import { type Declaration, declarationsOf } from './declarations'
import type { Class, Domain, Location, Shape } from './manifest/manifest'
import type { Problem } from './model-error'

type Kind = Declaration['kind']
export type Environment = Readonly<Record<string, string | undefined>>
export type Method = (...parameters: unknown[]) => unknown

/** Lambda sets these by itself, so each must count as unset for a deploy to foresee its fingerprints. */
const DEFAULTS = new Map([
  ['TZ', /^:?(Etc\/)?UTC$/],
  ['LANG', /^(en_US|C)\.UTF-8$/],
])

/** One decorator on one class, or on one of its methods. */
export interface Use<K extends Kind = Kind> {
  readonly name: string
  readonly type: Class
  readonly shape: Shape
  readonly at: Location
  readonly declaration: Declaration & { readonly kind: K }
}

/** The decorators that an app uses, and the mistakes found in them so far. */
export class DecoratorRegistry {
  readonly problems: Problem[] = []
  private readonly byKind = new Map<Kind, Use[]>()
  private readonly names = new Map<unknown, string>()
  private readonly fingerprints: Readonly<Record<string, string>>
  private readonly variables: Readonly<Record<string, readonly string[]>>

  constructor(
    { manifest, classes, fingerprints = {}, fingerprintVariables = {} }: Domain,
    private readonly environment: Environment,
  ) {
    this.fingerprints = fingerprints
    this.variables = fingerprintVariables
    for (const [name, type] of Object.entries(classes)) {
      const shape = manifest.shapes[name]
      if (!shape || shape.generic || typeof type !== 'function') continue
      this.names.set(type, name)
      for (const declaration of declarationsOf(type)) {
        const at = ('method' in declaration && shape.methods?.[declaration.method]) || shape.at
        const uses = this.byKind.get(declaration.kind) ?? []
        this.byKind.set(declaration.kind, uses)
        uses.push({ name, type, shape, at, declaration })
      }
    }
  }

  /** Varve's own entity is in no app's source, so the build has no fingerprint for it. */
  fingerprint({ name }: Use): string {
    const ofCode = this.fingerprints[name] ?? 'varve'
    // One bundle makes other state under other values of the variables that it reads.
    const values = this.variables[name]?.map((variable) => valueOf(variable, this.environment)) ?? []
    if (values.every((value) => value === undefined)) return ofCode
    return sha256(JSON.stringify([ofCode, values]), 'hex', ofCode.length)
  }

  uses<K extends Kind>(kind: K): Use<K>[] {
    return (this.byKind.get(kind) ?? []) as Use<K>[]
  }

  report(use: Use, message: string): undefined {
    this.problems.push({ at: use.at, message })
    return undefined
  }

  nameOf(type: Class | undefined): string | undefined {
    return this.names.get(type)
  }

  /** The name that stored data knows a class by. */
  storedName(name: string): string {
    return this.uses('storedAs').find((use) => use.name === name)?.declaration.formerName ?? name
  }

  is(type: Class, ...kinds: Kind[]): boolean {
    return declarationsOf(type).some((declaration) => kinds.includes(declaration.kind))
  }

  /** The name of a class that a decorator was given, provided that it is of one of these kinds. */
  reference(use: Use, target: Class | undefined, ...kinds: Kind[]): string | undefined {
    const subject = `@${use.declaration.kind} on ${describe(use)}`
    if (target === undefined) {
      return this.report(
        use,
        `${subject} was given a class that is not defined yet, because its file and this one import each other. ` +
          'Break the circular import: move what they share to a third file, or use `import type`.',
      )
    }
    const name = this.names.get(target)
    if (name !== undefined && this.is(target, ...kinds)) return name
    const decorators = kinds.map((kind) => `@${kind}`).join(' or ')
    return this.report(use, `${subject} names ${name ?? target.name}. Make that a class in src/ with ${decorators}.`)
  }

  /** A static method, bound to its class. */
  method(use: Use, name: string): Method | undefined {
    const method: unknown = Reflect.get(use.type, name)
    if (typeof method === 'function') return (...parameters) => Reflect.apply(method, use.type, parameters) as unknown
    return this.report(use, `${use.name} has no static method ${name}. Add one, or make it static.`)
  }

  beforeHooks<Request>(use: Use, hooks: readonly BeforeHook<Request>[] = []): readonly BeforeHook<Request>[] {
    const given: unknown = hooks
    if (Array.isArray(given) && given.every((hook) => typeof hook === 'function')) return hooks
    const hint = 'One that is undefined here comes from a circular import, or is defined further down.'
    this.report(use, `The before option of ${use.name} must be an array of functions. ${hint}`)
    return []
  }

  policy<Request>(use: Use, authorize: Authorize<Request> | undefined): Policy<Request> {
    if (authorize === undefined) return []
    if (authorize === 'all') return authorize
    if (Array.isArray(authorize)) return authorize.flatMap((role: Class) => this.reference(use, role, 'Role') ?? [])
    if (typeof authorize === 'function' && !this.names.has(authorize)) return authorize
    this.report(use, `The authorize option of ${use.name} must be 'all', an array of roles or a function.`)
    return []
  }
}

export function describe({ name, declaration }: Use): string {
  return 'method' in declaration ? `${name}.${declaration.method}` : name
}

function valueOf(variable: string, environment: Environment): string | undefined {
  const value = environment[variable]
  return DEFAULTS.get(variable)?.test(value ?? '') ? undefined : value
}
