import * as types from 'node:util/types'

// Control characters but the line feed, and those that reorder or break a line.
const unprintable = /(?!\n)[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu

/** Where `inspect` stops showing what an object holds. It still shows an error there. */
const maxDepth = 3

/** Text that cannot steer a terminal. The escapes are JSON's, so JSON keeps its meaning. */
export function printable(text: string): string {
  return text.replace(unprintable, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`)
}

/** The same, and it cannot pass for a line of its own either. */
export function oneLine(text: string): string {
  return printable(text).replaceAll('\n', '\\n')
}

/** Values as the console shows them. Only a stack or the layout of an object begins a new line, and no text in them does. */
export function logText(parts: readonly unknown[]): string {
  return parts.map((part) => (typeof part === 'string' ? oneLine(part) : printable(inspect(tamed(part, 0))))).join(' ')
}

export function inspect(value: unknown): string {
  // An `import` would evaluate the module's lazy exports in every cold start.
  return process.getBuiltinModule('node:util').inspect(value)
}

/** `inspect` escapes the text in an object, but not an error's message. So errors are replaced, as deep as it looks. */
function tamed(value: unknown, depth: number): unknown {
  if (typeof value !== 'object' || value === null || depth > maxDepth) return value
  const isError = types.isNativeError(value) || value instanceof Error
  if (!isError && depth === maxDepth) return value
  if (Array.isArray(value)) return value.map((element) => tamed(element, depth + 1))
  const isPlain = Object.getPrototypeOf(Object.getPrototypeOf(value) ?? value) === null
  if (!isError && !isPlain) return value

  const copy = isError ? blankLike(value) : {}
  for (const [key, property] of Object.entries(Object.getOwnPropertyDescriptors(value))) {
    if (isError && key === 'stack') continue
    const inner = 'value' in property && { value: tamed(property.value, depth + 1) }
    Object.defineProperty(copy, key, { ...property, ...inner, configurable: true })
  }
  if (!isError) return copy
  const hidden = (text: string): PropertyDescriptor => ({ value: text, enumerable: false })
  return Object.defineProperties(copy, {
    name: hidden(oneLine(String(value.name))),
    message: hidden(oneLine(String(value.message))),
    stack: hidden(stackOf(value)),
  })
}

/** It has the name of the error's class, which `inspect` shows, and none of its getters, which may need the original. */
function blankLike({ constructor }: Error): Error {
  const name = oneLine(constructor?.name ?? 'Error')
  return new (Object.defineProperty(class extends Error {}, 'name', { value: name }))()
}

/** A message may imitate a stack's frames, so those are looked for only after it. */
function stackOf({ name, message, stack }: Error): string {
  const text = typeof stack === 'string' ? stack : `${name}: ${message}`
  const start = text.indexOf(message)
  const frames = text.indexOf('\n    at ', start < 0 ? 0 : start + String(message).length)
  return frames < 0 ? oneLine(text) : oneLine(text.slice(0, frames)) + text.slice(frames)
}
