import { type Child, h } from './dom'

export interface Difference {
  readonly path: string
  /** Either is absent where there is no such field. */
  readonly before: unknown
  readonly after: unknown
}

function isContainer(value: unknown): value is object {
  return typeof value === 'object' && value !== null
}

/** On one line, and cut short. */
export function brief(value: unknown): string {
  const text = (inner: unknown): string => {
    if (!isContainer(inner)) return JSON.stringify(inner)
    return Array.isArray(inner) ? `[${inner.map(text).join(', ')}]` : `{ ${fields(inner)} }`
  }
  const fields = (inner: object): string =>
    Object.entries(inner)
      .map(([name, field]) => `${name}: ${text(field)}`)
      .join(', ')
  const line = isContainer(value) && !Array.isArray(value) ? fields(value) : text(value)
  return line.length > 300 ? `${line.slice(0, 300)}…` : line
}

/** Indented and coloured. */
export function whole(value: unknown): HTMLElement {
  return h('pre', { class: 'value' }, tokens(value, ''))
}

function tokens(value: unknown, indent: string): Child {
  if (!isContainer(value)) return h('span', { class: typeof value }, JSON.stringify(value))
  const isList = Array.isArray(value)
  const lines = Object.entries(value).map(([name, field]) => [
    `\n${indent}  `,
    !isList && `${name}: `,
    tokens(field, `${indent}  `),
  ])
  return [isList ? '[' : '{', lines, lines.length > 0 && `\n${indent}`, isList ? ']' : '}']
}

/** The deepest fields that differ. Lists are compared by position. */
export function differences(before: unknown, after: unknown, path = ''): Difference[] {
  if (!isContainer(before) || !isContainer(after) || Array.isArray(before) !== Array.isArray(after)) {
    return before === after ? [] : [{ path, before, after }]
  }
  const [old, fresh] = [new Map(Object.entries(before)), new Map(Object.entries(after))]
  return [...new Set([...old.keys(), ...fresh.keys()])].flatMap((name) => {
    const inner = Array.isArray(after) ? `${path}[${name}]` : path ? `${path}.${name}` : name
    return differences(old.get(name), fresh.get(name), inner)
  })
}
