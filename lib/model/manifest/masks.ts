/**
 * Where the app's declared types have fields that no client may see. A value that was built as a literal has no class
 * to say so. Unlike a `Type`, a mask also describes what the API has as JSON. Each number is a place in `all`.
 */
export interface Masks {
  readonly all: readonly Mask[]
  /** By the name of a class or of another shape. */
  readonly shapes: Readonly<Record<string, number>>
  /** What the `handle` of a command, query or route returns: its declared type, and then the types in its body. */
  readonly results: Readonly<Record<string, readonly number[]>>
  /** The same for each site that a `handle` returns from, where it has several and one leads to a hidden field. */
  readonly returns: Readonly<Record<string, Masks['results']>>
  /** By the site that a value passes on its way to `route.json`. */
  readonly responses: Readonly<Record<string, number>>
}

/** One declared type. What leads to no hidden field is left out, or is `null`. */
export interface Mask {
  /** The members of a union, which has nothing else. */
  readonly oneOf?: readonly number[]
  /** The app's class that the type is. */
  readonly class?: string
  readonly hides?: readonly string[]
  /** The fields that are not hidden. A tuple has its indexes, and an entry of a Map is a tuple. */
  readonly fields?: Readonly<Record<string, number | null>>
  /** Every other field, as in a `Record`. */
  readonly values?: number | null
  /** Every other element of an array, a Set or a Map. */
  readonly elements?: number | null
  /** Fields that every value has, each with the values that it admits, if they can be listed. */
  readonly required?: Readonly<Record<string, readonly (string | number)[] | null>>
  /** What its `toJSON` returns. */
  readonly json?: readonly number[]
}
