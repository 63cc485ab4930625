import type { Index } from './declarations'
import type { Field, Manifest } from './manifest/manifest'
import type { DecoratorRegistry, Use } from './decorator-registry'

/** A row and all its entries change in one transaction, which holds 100 writes. */
const maxIndexes = 8
const maxPathLength = 3
const scalarKinds = ['id', 'string', 'number', 'bigint', 'boolean', 'date', 'enum']

/** The stored fields that hold one plain value each, nested ones as `address.city`. */
export function indexableFields(manifest: Manifest, shape: string, depth = maxPathLength): string[] {
  return (manifest.shapes[shape]?.fields ?? []).flatMap(({ name, type, computed }) => {
    if (computed) return []
    if (type.kind !== 'object' || depth === 1) return scalarKinds.includes(type.kind) ? [name] : []
    return indexableFields(manifest, type.name, depth - 1).map((below) => `${name}.${below}`)
  })
}

export function checkedIndexes(registry: DecoratorRegistry, use: Use<'ReadModel'>, manifest: Manifest): Index[] {
  const given: unknown = use.declaration.options.indexes ?? []
  if (!Array.isArray(given) || given.length > maxIndexes) {
    registry.report(use, `The indexes option of ${use.name} must be an array of at most ${maxIndexes} indexes.`)
    return []
  }
  const fields = given.length > 0 ? indexableFields(manifest, use.name) : []
  const indexes: Index[] = []
  for (const index of given as unknown[]) {
    const problem = problemWith(index, fields, indexes)
    if (problem) registry.report(use, `The index ${JSON.stringify(index)} of ${use.name} ${problem}.`)
    else indexes.push(index as Index)
  }
  return indexes
}

function problemWith(index: unknown, fields: readonly string[], earlier: readonly Index[]): string | undefined {
  const { by, sort, ...rest } = Object(index) as Index
  if ((by ?? sort) === undefined || Object.keys(rest).length > 0) {
    return "must have by, sort or both, and nothing else, as in { by: 'ownerId', sort: 'createdAt' }"
  }
  const unfit = [by, sort].find((field) => field !== undefined && !fields.includes(field))
  if (unfit !== undefined) {
    return `names ${JSON.stringify(unfit)}, which is not a stored field with one plain value. Use one of ${fields.join(', ')}`
  }
  if (by === sort) return 'names one field twice. Keep by for equality, or sort for ranges and order'
  if (by === 'id') return 'is by id, which rows are found by already. Remove it'
  return earlier.some((other) => other.by === by && other.sort === sort) ? 'is declared twice. Remove one' : undefined
}

/** The field with `@sequencedBy`. */
export function checkedSequence(registry: DecoratorRegistry, use: Use<'ReadModel'>): Field | undefined {
  const [field, second] = use.shape.fields.filter(({ sequenceKey }) => sequenceKey)
  if (!field) return undefined
  if (second) {
    return registry.report(use, `${use.name} has @sequencedBy on ${field.name} and on ${second.name}. Keep one.`)
  }
  const { name, type, computed, hidden } = field
  if (name !== 'id' && !computed && !hidden && scalarKinds.includes(type.kind)) return field
  return registry.report(
    use,
    `${use.name}.${name} cannot have @sequencedBy. Use a stored, exposed field other than id, with text, a number or a Date.`,
  )
}

/** The indexed fields that a class fills with a default where a stored row lacks them, or lacks what holds them. */
export function defaultedFields(manifest: Manifest, readModel: string, indexes: readonly Index[]): string[] {
  function hasDefault(shape: string, [name, ...below]: readonly string[]): boolean {
    const field = manifest.shapes[shape]?.fields.find((field) => field.name === name)
    return field?.defaulted ?? (field?.type.kind === 'object' && hasDefault(field.type.name, below))
  }
  const paths = new Set(indexes.flatMap(({ by, sort }) => [by ?? [], sort ?? []].flat()))
  return [...paths].filter((path) => hasDefault(readModel, path.split('.'))).sort()
}
