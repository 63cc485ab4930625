import { execFile } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import path from 'node:path'
import { packageRoot } from '../../build/own-package'
import { takeConfigurations } from '../../model/config/configurations'
import type { Domain } from '../../model/manifest/manifest'
import { type Compiled, ownPrefix, stampOf } from './compiled'

const domains = new Map<string, Promise<Domain>>()

/** An app, compiled as the build compiles it, and loaded into the test's own realm. */
export function loadDomain(folder: string): Promise<Domain> {
  const directory = path.resolve(folder)
  const domain = domains.get(directory) ?? load(directory)
  domains.set(directory, domain)
  return domain
}

async function load(directory: string): Promise<Domain> {
  const file = path.join(directory, '.varve', 'test', 'domain.cjs')
  const known = existsSync(`${file}.json`) ? (JSON.parse(readFileSync(`${file}.json`, 'utf8')) as Compiled) : undefined
  if (!known || known.stamp !== stampOf(directory, known.inputs)) await compile(directory, file)

  // What the test has imported from src/ has called Varve.configure too.
  takeConfigurations()
  const others = createRequire(file)
  const requireForApp = (id: string): unknown =>
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- the test runner's, for Varve's own modules
    id.startsWith(ownPrefix) ? require(id.replace(ownPrefix, '../../')) : others(id)
  const loaded = { exports: {} }
  // The test runner's own `require` would transform the file again, or refuse it.
  // eslint-disable-next-line @typescript-eslint/no-implied-eval
  const run = new Function(
    'module',
    'exports',
    'require',
    '__dirname',
    `${readFileSync(file, 'utf8')}\n//# sourceURL=${file}`,
  )
  Reflect.apply(run, undefined, [loaded, loaded.exports, requireForApp, directory])
  return (loaded.exports as { domain: Domain }).domain
}

function compile(directory: string, file: string): Promise<void> {
  const script = path.join(packageRoot, 'dist/lib/hosts/testing/compile.js')
  return new Promise((resolve, reject) => {
    execFile(
      process.execPath,
      [script, directory, file],
      { env: { ...process.env, NODE_OPTIONS: '' } },
      (error, _, stderr) => (error ? reject(new Error(stderr.trim() || error.message)) : resolve()),
    )
  })
}
