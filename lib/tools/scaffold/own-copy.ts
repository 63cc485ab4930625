import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import path from 'node:path'
import { packageRoot } from '../../build/own-package'
import { run } from './run'

interface Manifest {
  readonly version: string
  readonly files: readonly string[]
  readonly peerDependencies: Readonly<Record<string, string>>
}

export function ownManifest(): Manifest {
  return JSON.parse(readFileSync(path.join(packageRoot, 'package.json'), 'utf8')) as Manifest
}

/** Each of Varve's peers that is not `listed`, with its range. An app lists them, since Yarn installs no peer unasked. */
export function missingPeers(listed: readonly string[]): [string, string][] {
  return Object.entries(ownManifest().peerDependencies).filter(([name]) => !listed.includes(name))
}

/**
 * Packs the running Varve in an empty folder, and returns the tarball's path. A project that keeps it installs
 * anywhere, whether this Varve is a clone or sits in a cache that will be gone tomorrow.
 */
export function packOwnCopy(folder: string): string {
  const manifest = ownManifest()
  mkdirSync(folder, { recursive: true })
  for (const entry of [...manifest.files, 'README.md', 'LICENSE', 'NOTICE']) {
    const source = path.join(packageRoot, entry)
    const filter = (file: string): boolean => !file.endsWith('.tsbuildinfo')
    if (existsSync(source)) cpSync(source, path.join(folder, entry), { recursive: true, filter })
  }
  // npm 10 runs `prepare` even under --ignore-scripts, and only a clone has what that needs.
  writeFileSync(path.join(folder, 'package.json'), JSON.stringify({ ...manifest, scripts: undefined }, undefined, 2))
  return path.join(folder, run('npm', ['pack', '--silent', '--no-json', '--pack-destination=.'], folder).trim())
}
