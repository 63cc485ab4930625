import type { Masks } from './masks'

/** What the build learns about an app from its source: plain data, embedded in the bundle. */
export interface Manifest {
  /** The name in the app's package.json. */
  readonly name: string
  /** The app's top-level classes, and the interfaces and object types that the model refers to. */
  readonly shapes: Readonly<Record<string, Shape>>
  /** Enums and unions of string literals: member name, as GraphQL accepts it, to value. */
  readonly enums: Readonly<Record<string, EnumMembers>>
  /** The framework whose dialect the API keeps, for the sake of clients that exist already. */
  readonly style?: 'booster' | 'magek'
  /** In an app with a style, these shapes, enums and unions are JSON in the API, and so are bigints and Sets. */
  readonly asJson?: readonly string[]
  /** @internal Absent if the app hides no field. */
  readonly masks?: Masks
}

export type EnumMembers = Readonly<Record<string, string | number>>

/** An app as its bundle holds it. */
export interface Domain {
  readonly manifest: Manifest
  /** The class of each shape of kind `class`. A generic class comes after its instantiations. */
  readonly classes: Readonly<Record<string, Class>>
  /** The app's calls to `Varve.configure`. */
  readonly configurations: readonly Configuration[]
  /** @internal For each entity and read model, by its class's name: a hash of all the code that makes its state. */
  readonly fingerprints?: Readonly<Record<string, string>>
  /** @internal The environment variables that this code reads, for the classes whose code reads any. */
  readonly fingerprintVariables?: Readonly<Record<string, readonly string[]>>
  /** @internal For each read model whose projections may read the rows of others, directly or not: their names. */
  readonly lookups?: Readonly<Record<string, readonly string[]>>
}

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- `never[]` would reject no class but accept no call
export type Class<T = object> = new (...args: any[]) => T

export interface Configuration {
  readonly environment: string
  readonly configure: (config: never) => void
}

/** `src/entities/account.ts:12` */
export type Location = string

export interface Shape {
  readonly kind: 'class' | 'interface'
  readonly at: Location
  /** Inherited ones first. Empty for a class that the model never refers to. */
  readonly fields: readonly Field[]
  /** For `BoxOfString`, an instantiation of a generic class: `Box`, the name that its instances are stored under. */
  readonly generic?: string
  /** The constructor's parameters, when each that is required is named after a field. */
  readonly parameters?: readonly string[]
  /** Set when instances have `#private` members, which can be neither stored nor restored. */
  readonly opaque?: true
  /** Where each decorated method is. */
  readonly methods?: Readonly<Record<string, Location>>
  /** What a command's or query's `handle` resolves to. */
  readonly result?: Type
}

export interface Field {
  readonly name: string
  readonly type: Type
  /** Has an initializer or a default parameter value, so input may leave it out. */
  readonly defaulted?: true
  /** Private, protected or `@nonExposed`: stored, but no part of the API. */
  readonly hidden?: true
  /** A getter. Its type is what it resolves to. */
  readonly computed?: true
  readonly partitionKey?: true
  /** Has `@sequencedBy`. */
  readonly sequenceKey?: true
}

export type Type = BareType & {
  /** Admits `undefined`, or is declared with `?`. */
  readonly optional?: true
  /** Admits `null`. */
  readonly nullable?: true
  /** The app's style makes it JSON in the API here, though the same type may not be JSON elsewhere. */
  readonly untyped?: true
  /** The app's style makes its filter JSON. */
  readonly untypedFilter?: true
}

export type BareType =
  /** `id` is `UUID`. */
  | { readonly kind: 'id' | 'string' | 'number' | 'boolean' | 'bigint' | 'date' | 'void' }
  /** `any`, `unknown`, a record, a tuple, or a union that has no better kind. Only `Interiors` have an `interior`. */
  | { readonly kind: 'json'; readonly interior?: Interior }
  | { readonly kind: 'array' | 'set'; readonly of: Type }
  | { readonly kind: 'map'; readonly key: Type; readonly of: Type }
  /** Names an entry of `Manifest.enums` or `Manifest.shapes`. */
  | { readonly kind: 'enum' | 'object'; readonly name: string }
  /** A union of classes, each named in `Manifest.shapes`. */
  | { readonly kind: 'union'; readonly name: string; readonly members: readonly string[] }

/** What a type of kind `json` holds. A container that contains itself has none where it recurs. */
export type Interior =
  | 'any'
  | { readonly anyOf: readonly (Type | { readonly is: string | number })[] }
  | { readonly tuple: readonly Type[]; readonly rest: readonly Type[] }
  /** `entries` has the type of each index signature. */
  | { readonly fields: readonly Field[]; readonly entries: readonly Type[] }

/**
 * By shape, the fields that hold JSON, each with its interior. Only the build's guard needs them, so they stay out of the
 * bundle.
 */
export type Interiors = Readonly<Record<string, readonly Field[]>>

/** Whether GraphQL accepts this as the name of a type or a field. */
export function isLegalName(name: string): boolean {
  return /^(?!__)[A-Za-z_]\w*$/.test(name)
}
