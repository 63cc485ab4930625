/** An app's operations as types. `varve codegen` writes them. */
export interface Operations {
  readonly commands: Record<string, { input: unknown; result: unknown }>
  readonly queries: Record<string, { input: unknown; result: unknown }>
  readonly readModels: Record<string, ReadModelTypes>
}

interface ReadModelTypes {
  readonly row: object
  readonly filter: unknown
  readonly sortBy: unknown
  /** The type of the `@sequencedBy` field. */
  readonly sequence?: unknown
  readonly aggregates?: unknown
}

/** A root field of the schema. Types are spelled as in GraphQL, such as `[Post!]!`. */
export interface RootField {
  readonly name: string
  readonly args: Readonly<Record<string, string>>
  readonly type: string
}

export interface ReadModelFields {
  readonly get: RootField
  readonly list: RootField
  readonly aggregate?: RootField
  readonly subscribeById: RootField
  readonly subscribeByFilter: RootField
  /** The name of the `@sequencedBy` field. */
  readonly sequence?: string
}

/** What the client needs of an app's schema to write requests and to read answers. `varve codegen` writes it. */
export interface Api<Types extends Operations = Operations> {
  readonly commands: Readonly<Record<string, RootField>>
  readonly queries: Readonly<Record<string, RootField>>
  readonly readModels: Readonly<Record<string, ReadModelFields>>
  /** The type of each field of each object type. */
  readonly objects: Readonly<Record<string, Readonly<Record<string, string>>>>
  readonly unions: Readonly<Record<string, readonly string[]>>
  /** Never set. It carries the types to `createClient`. */
  readonly types?: Types
}

/** Looks up a name of the app's, which may be `constructor`. */
export function own<T>(record: Readonly<Record<string, T>>, name: string): T | undefined {
  return Object.hasOwn(record, name) ? record[name] : undefined
}
