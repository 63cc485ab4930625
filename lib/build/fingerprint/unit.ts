import type ts from 'typescript'

/**
 * A piece of the app that a fingerprint takes or leaves as a whole: a top-level declaration or statement, a member of
 * a class, an option of a decorator, or one setting. Some have no code, and stand for state outside the app's files.
 */
export interface Unit {
  /** What its name stands for, which decides the ways in which other code can change it. */
  readonly kind: 'data' | 'function' | 'class' | 'package' | 'other'
  readonly nodes: readonly ts.Node[]
  /** Its code without comments, layout and types, and whatever else describes it. */
  text: string
  readonly edges: Edge[]
  readonly uses: Use[]
  /** The properties and strings in its code, and the names that no file declares, each after an `@`. */
  readonly names: Set<string>
  /** The environment variables that it reads. */
  readonly variables: string[]
  /** Where it reads something that no fingerprint can cover. */
  readonly gaps: Gap[]
  /** Whether it calls or assigns anything while the app loads or is configured. */
  runs: boolean
  /** Whether it may add to a class that it is given. */
  patches: boolean
  /** Whether it may read a property that the app's code does not name. */
  unnamed: boolean
}

export interface Edge {
  readonly label: string
  readonly to?: Unit
  readonly bundled?: Import
  /** The edge counts only if code that is reached anyway has one of these names. */
  readonly when?: readonly string[]
  /** It also counts if that code may read a property without naming it. */
  readonly orUnnamed?: boolean
}

/** An import of code that only the bundler reads. With a `*`, the specifier is a pattern. */
export interface Import {
  readonly file: string
  readonly specifier: string
}

/** One mention of another unit. */
export interface Use {
  readonly of: Unit
  readonly node: ts.Expression
  /** It is inside a function, so it need not be evaluated when its own unit is. */
  readonly deferred: boolean
  /** It gives away a whole module, of which `of` is one export. */
  readonly whole: boolean
}

export interface Gap {
  readonly node: ts.Node
  readonly what: 'file' | 'variable' | 'module'
}

export function createUnit(kind: Unit['kind'], nodes: readonly ts.Node[] = [], text = ''): Unit {
  const found = { edges: [], uses: [], names: new Set<string>(), variables: [], gaps: [] }
  return { kind, nodes, text, runs: false, patches: false, unnamed: false, ...found }
}

export function addTo<Key, Value>(lists: Map<Key, Value[]>, key: Key, value: Value): void {
  const list = lists.get(key)
  if (list) list.push(value)
  else lists.set(key, [value])
}

/** Not `localeCompare`, whose order depends on the machine. */
export function byText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b)
}
