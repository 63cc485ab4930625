// Runs in a process of its own: under a test runner's loader, the compiler is several times slower.
import { randomUUID } from 'node:crypto'
import { mkdirSync, renameSync, writeFileSync } from 'node:fs'
import path from 'node:path'
import type { Plugin } from 'esbuild'
import { runEsbuild } from '../../build/bundle/esbuild'
import { DOMAIN_MODULE, linkOptions } from '../../build/bundle/link'
import { packageRoot, relativePath, resolveOwn } from '../../build/own-package'
import { readSource } from '../../build/source/read'
import { toError } from '../../base/errors'
import { type Compiled, ownPrefix, stampOf } from './compiled'

const SHARED = ['index', 'model/config/configurations']

/** The kit gives the app its own copy of Varve, so that both are one runtime. */
const leaveVarveOut: Plugin = {
  name: 'leave-varve-out',
  setup(build) {
    const lib = path.join(packageRoot, 'lib')
    build.onResolve({ filter: /./ }, ({ path: specifier, resolveDir }) => {
      const isPath = path.isAbsolute(specifier) || specifier.startsWith('.')
      const file = isPath ? path.resolve(resolveDir, specifier) : resolveOwn(specifier)
      const name = relativePath(lib, file ?? packageRoot).replace(/\.ts$/, '')
      // Booster's and Magek's entries keep an app's settings, so each app has its own. What they import is the kit's.
      const isShared = resolveDir === path.join(lib, 'compat') ? !name.startsWith('compat/') : SHARED.includes(name)
      return file && isShared ? { path: ownPrefix + name, external: true } : undefined
    })
  },
}

async function compile(directory: string, target: string): Promise<void> {
  const source = readSource(directory)
  const options = linkOptions(source, {})
  const { outputFiles, metafile } = await runEsbuild({
    ...options,
    entryPoints: [DOMAIN_MODULE],
    outfile: target,
    format: 'cjs',
    sourcemap: 'inline',
    sourcesContent: false,
    supported: { 'dynamic-import': false },
    plugins: [leaveVarveOut, ...(options.plugins ?? [])],
  })
  const bundled = Object.keys(metafile.inputs).filter((file) => !file.startsWith('varve:'))
  const inputs = [
    ...bundled.map((file) => path.resolve(source.project.directory, file)),
    ...source.modules.map(({ file }) => file),
  ]
  const compiled: Compiled = { inputs, stamp: stampOf(directory, inputs) }

  mkdirSync(path.dirname(target), { recursive: true })
  // Test files run side by side, and each may get here.
  for (const [file, text] of [
    [target, outputFiles[0]?.text ?? ''],
    [`${target}.json`, JSON.stringify(compiled)],
  ] as const) {
    const draft = `${file}.${randomUUID()}`
    writeFileSync(draft, text)
    renameSync(draft, file)
  }
}

compile(process.argv[2] as string, process.argv[3] as string).catch((error: unknown) => {
  console.error(toError(error).message)
  process.exitCode = 1
})
