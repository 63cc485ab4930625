import type { Logger } from './config/logger'
import type { EnumMembers, Type } from './manifest/manifest'
import { parseDate } from './values/dates'
import type { Types } from './values/hidden'

/** The choices in an API that differ between frameworks. An app that has moved keeps those that its clients know. */
export interface Dialect {
  /** How text is read as a Date, and what the schema says of that. */
  readonly dates: { readonly description: string; parse(text: string): Date | undefined }
  /** Whether the schema has the event queries even if nobody may use them. */
  readonly alwaysHasEventQueries: boolean
  /** If input gives the app the names of an enum's members and not their values: the name for either of the two. */
  readonly memberName?: (members: EnumMembers, given: unknown) => string | undefined
  /** The names of two queries of a read model whose name is its own plural, since both would have that name. */
  pluralQueries(readModel: string): { byId: string; all: string }
  /** Whether a generated query gives way to a `@Query` of the same name. Otherwise the two clash. */
  isOverridden(query: string): boolean
  /** Whether a shape or enum of the app's keeps its name from a type of the event queries. */
  reservesName(name: string): boolean
  /** The type that the schema gives to the elements of a list in input. */
  inputElement(declared: Type): Type
  /** The type that the schema gives to a field or a result in output. */
  output(declared: Type): Type
  /** The type of the argument by which a client gives a sequence key. */
  sequenceKey(declared: Type): Type
  /** The type of a command's answer, and how that answer is made from what `handle` returns. */
  commandResult(declared: Type): { type: Type; answer: (result: unknown) => unknown }
  /** Whether a field's filter is plain JSON, though its kind has operators. */
  hasJsonFilter(type: Type): boolean
  /** How the names of a shape's or an enum's filters begin. */
  filterStem(name: string): string
  /** If a list's filter is not Varve's own: how its name begins, and the scalar that `includes` takes. */
  listFilter?(element: Type): { stem: string; includes: 'id' | 'string' | 'number' | 'boolean' | 'json' }
  /** What a client gets besides the code, of an error whose message it may see. */
  errorExtensions(error: Error, logger: Logger): Record<string, unknown> | undefined
}

/** What a dialect may know of the model. */
export type DialectApp = Types & Readonly<Record<'commands' | 'queries' | 'readModels', ReadonlyMap<string, unknown>>>

export const varveDialect: Dialect = {
  dates: { description: 'An instant, as ISO 8601 text. Text without an offset is UTC.', parse: parseDate },
  alwaysHasEventQueries: false,
  pluralQueries: (readModel) => ({ byId: readModel, all: `${readModel}List` }),
  isOverridden: () => false,
  reservesName: () => true,
  inputElement: (type) => type,
  output: (type) => (type.kind === 'json' ? { ...type, nullable: true } : type),
  sequenceKey: (type) => type,
  commandResult: (type) => ({ type, answer: (result) => result }),
  hasJsonFilter: () => false,
  filterStem: (name) => name,
  errorExtensions: () => undefined,
}
