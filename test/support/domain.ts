import { createHash, randomUUID } from 'node:crypto'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import type { Plugin } from 'esbuild'
import { isOwnSource, packageRoot, resolveOwn } from '../../lib/build/own-package'
import { takeConfigurations } from '../../lib/model/config/configurations'
import type { Domain } from '../../lib/model/manifest/manifest'

export interface LoadedDomain {
  domain: Domain
  /** What the app's files export, merged. */
  exports: Record<string, any>
}

const cache = path.join(packageRoot, 'node_modules/.cache/varve-domains')
const written: string[] = []

afterAll(() => {
  for (const directory of written.splice(0)) fs.rmSync(directory, { recursive: true, force: true })
})

/**
 * Asynchronous. Loads an app into the test's own realm, linked as the build links it, with `varve`
 * being the lib/ that the test imports. Loading one app twice in a test file gives the same classes.
 */
export async function loadDomain(directory: string): Promise<LoadedDomain> {
  const file = path.join(cache, `${fingerprint(directory)}.cjs`)
  if (!fs.existsSync(file)) {
    const draft = `${file}.${randomUUID()}`
    fs.mkdirSync(cache, { recursive: true })
    fs.writeFileSync(draft, await bundleForJest(directory))
    fs.renameSync(draft, file)
  }
  // An app that threw while it loaded has left its configurations behind.
  takeConfigurations()
  return jest.requireActual(file)
}

/**
 * Writes an app from `{ 'src/a.ts': source }` into a folder that is removed after the test file.
 * It has a package.json that names it `app`, unless `files` holds another.
 */
export function writeApp(files: Record<string, string>): string {
  const directory = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'varve-app-')))
  written.push(directory)
  for (const [name, text] of Object.entries({ 'package.json': '{ "name": "app" }', ...files })) {
    fs.mkdirSync(path.dirname(path.join(directory, name)), { recursive: true })
    fs.writeFileSync(path.join(directory, name), text)
  }
  return directory
}

async function bundleForJest(directory: string): Promise<string> {
  // The compiler takes a second to load, which a cached app is spared.
  const { readSource } = await import('../../lib/build/source/read')
  const { DOMAIN_MODULE, eagerModules, linkOptions } = await import('../../lib/build/bundle/link')
  const { runEsbuild } = await import('../../lib/build/bundle/esbuild')

  const source = readSource(directory)
  const files = eagerModules(source).map(({ file }) => JSON.stringify(file))
  const options = linkOptions(source, {
    'varve:test': `export { domain } from '${DOMAIN_MODULE}'
      ${files.map((file, index) => `import * as m${index} from ${file}`).join('\n')}
      const merged = Object.entries({ ${files.map((_, index) => `...m${index}`).join(', ')} })
      export const exports = Object.fromEntries(merged.filter(([name]) => !name.startsWith('$varve$')))`,
  })
  const { outputFiles } = await runEsbuild({
    ...options,
    entryPoints: ['varve:test'],
    format: 'cjs',
    supported: { 'dynamic-import': false },
    plugins: [leaveVarveToJest, ...options.plugins!],
  })
  return outputFiles[0].text
}

const leaveVarveToJest: Plugin = {
  name: 'leave-varve-to-jest',
  setup(build) {
    build.onResolve({ filter: /./ }, (args) => {
      const isPath = args.path.startsWith('.') || path.isAbsolute(args.path)
      const file = isPath ? path.resolve(args.resolveDir, args.path) : resolveOwn(args.path)
      return file && isOwnSource(file) ? { path: file, external: true } : undefined
    })
  },
}

function fingerprint(directory: string): string {
  const hash = createHash('sha256').update(packageRoot)
  const add = (entry: string, name: string): void => {
    if (fs.statSync(entry).isFile()) return void hash.update(`\0${name}\0`).update(fs.readFileSync(entry))
    for (const child of fs.readdirSync(entry).sort()) {
      if (!/^(\.|node_modules$|cdk\.out$)/.test(child)) add(path.join(entry, child), `${name}/${child}`)
    }
  }
  add(directory, 'app')
  for (const own of ['lib/build', 'lib/index.ts', 'test/support/domain.ts']) add(path.join(packageRoot, own), own)
  return hash.digest('hex').slice(0, 32)
}
