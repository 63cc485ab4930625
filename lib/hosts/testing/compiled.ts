import { existsSync, readdirSync, statSync } from 'node:fs'
import path from 'node:path'
import { sha256 } from '../../base/hash'
import { packageRoot } from '../../build/own-package'

/** What a domain that was compiled for tests was made from. */
export interface Compiled {
  readonly inputs: readonly string[]
  readonly stamp: string
}

/** A compiled domain asks for one of Varve's modules by this and the module's path in `lib/`. */
export const ownPrefix = 'varve:lib/'

/** Changes when a file is edited, added or removed, or Varve is. */
export function stampOf(directory: string, inputs: readonly string[]): string {
  const source = path.join(directory, 'src')
  const listed = existsSync(source) ? readdirSync(source, { recursive: true, encoding: 'utf8' }) : []
  const files = [
    ...inputs,
    ...listed.filter((name) => /(?<!\.test|\.spec)\.ts$/.test(name)).map((name) => path.join(source, name)),
    ...[directory, packageRoot].flatMap((folder) =>
      ['package.json', 'tsconfig.json'].map((name) => path.join(folder, name)),
    ),
    path.join(packageRoot, 'dist/.tsbuildinfo'),
  ]
  const stats = files.sort().map((file) => {
    const stat = statSync(file, { throwIfNoEntry: false })
    return [file, stat?.mtimeMs, stat?.size]
  })
  return sha256(JSON.stringify(stats), 'hex')
}
