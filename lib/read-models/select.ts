import { elementsOf } from '../model/filters/compare'
import { isRecord } from '../model/values/record'

/** A plain copy with only these paths, such as `address.city` and `items[].productId`. */
export function selectPaths(row: object, paths: readonly string[]): object {
  return pick(
    row,
    paths.map((path) => path.replaceAll('[]', '').split('.')),
  ) as object
}

function pick(value: unknown, paths: readonly (readonly string[])[]): unknown {
  if (paths.some((path) => path.length === 0)) return value
  const elements = elementsOf(value)
  if (elements) return elements.map((element) => pick(element, paths))
  if (!isRecord(value)) return value
  const below = (name: string): string[][] => paths.filter(([first]) => first === name).map((path) => path.slice(1))
  const names = [...new Set(paths.map(([first]) => first as string))].filter((name) => name in value)
  return Object.fromEntries(names.map((name) => [name, pick(value[name], below(name))]))
}
