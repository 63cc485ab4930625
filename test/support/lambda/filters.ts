/** Whether a record passes a mapping's `FilterCriteria`. It knows the rules that the stacks use, and refuses others. */
export function passesFilters(criteria: { Filters: { Pattern: string }[] } | undefined, record: object): boolean {
  return criteria?.Filters.some(({ Pattern }) => matches(JSON.parse(Pattern), record)) ?? true
}

function matches(pattern: object, value: any): boolean {
  if (Array.isArray(pattern)) return pattern.some((rule) => satisfies(rule, value))
  return Object.entries(pattern).every(([key, nested]) => matches(nested, value?.[key]))
}

function satisfies(rule: any, value: unknown): boolean {
  if (typeof rule === 'string') return rule === value
  if (typeof rule?.prefix === 'string') return typeof value === 'string' && value.startsWith(rule.prefix)
  // As in Lambda, only a leaf can be said to exist.
  if (typeof rule?.exists === 'boolean') return rule.exists === (value !== undefined && typeof value !== 'object')
  throw new Error(`The harness does not know the filter rule ${JSON.stringify(rule)}.`)
}
