import { existsSync, readFileSync, realpathSync } from 'node:fs'
import path from 'node:path'
import { entryFor } from './framework-packages'

/** This file runs from `lib/build` and from `dist/lib/build`, so the depth of the root varies. */
function findRoot(directory: string): string {
  if (existsSync(path.join(directory, 'package.json')) && existsSync(path.join(directory, 'lib'))) return directory
  const parent = path.dirname(directory)
  if (parent === directory) throw new Error(`Cannot find the varve package above ${__dirname}. Reinstall it.`)
  return findRoot(parent)
}

export const packageRoot = findRoot(realpathSync(__dirname))

const { exports: entries } = JSON.parse(readFileSync(path.join(packageRoot, 'package.json'), 'utf8')) as {
  exports: Record<string, { default?: string }>
}

/** The TypeScript source behind `varve`, one of its subpaths, or a package that one of those stands in for. */
export function resolveOwn(imported: string): string | undefined {
  const specifier = entryFor(imported) ?? imported
  if (!/^varve(\/|$)/.test(specifier)) return undefined
  const compiled = entries[specifier.replace('varve', '.')]?.default
  if (!compiled?.startsWith('./dist/lib/')) return undefined
  return path.join(packageRoot, compiled.replace('./dist/', '').replace(/\.js$/, '.ts'))
}

export function isOwnSource(file: string): boolean {
  return /^(lib|functions)\//.test(relativePath(packageRoot, file))
}

/** With forward slashes on every system. */
export function relativePath(from: string, to: string): string {
  return path.relative(from, to).split(path.sep).join('/')
}
