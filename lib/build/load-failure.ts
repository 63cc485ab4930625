import path from 'node:path'
import { ModelError } from '../model/model-error'
import type { Bundle } from './bundle/bundle'
import { relativePath } from './own-package'

/** What an app threw while it was loaded or described. */
export interface Failure {
  readonly message: string
  /** Mapped to the source. */
  readonly stack: string
}

/** Places a failure at the app's own line, where it has one, and names the circular import behind it. */
export function explainFailure(
  { message, stack }: Failure,
  bundleDirectory: string,
  imports: Bundle['imports'],
): Error {
  // Source maps lead two folders up from the bundle, wherever that is.
  const root = path.resolve(bundleDirectory, '../..')
  const frame = [...stack.matchAll(/^ +at (?:.*? \()?(.+):(\d+):\d+\)?$/gm)]
    .map(([, file = '', line]) => ({ file: relativePath(root, file), line }))
    .find(({ file }) => imports.has(file) && !file.includes('node_modules/'))
  if (!frame) return new Error(message, { cause: stack })

  const cycle = /undefined|is not a (function|constructor)|before initialization/.test(message)
    ? findCycle(frame.file, imports)
    : undefined
  const advice = cycle
    ? `The likely cause is a circular import: ${cycle.join(' -> ')}. Move what these files share into a file of its own.`
    : 'Every file in src/ runs on import, during the build too.'
  return new ModelError([
    { at: `${frame.file}:${frame.line}`, message: `Loading the app failed: ${message.replace(/\.$/, '')}. ${advice}` },
  ])
}

/** The shortest chain of imports from a file back to itself. */
function findCycle(start: string, imports: Bundle['imports']): string[] | undefined {
  const chains = new Map([[start, [start]]])
  for (const [file, chain] of chains) {
    for (const next of imports.get(file) ?? []) {
      if (next === start) return [...chain, start]
      if (!chains.has(next)) chains.set(next, [...chain, next])
    }
  }
  return undefined
}
