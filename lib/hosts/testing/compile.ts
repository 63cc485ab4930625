// Runs in a process of its own: under a test runner's loader, the compiler is several times slower.
import { randomUUID } from 'node:crypto'
import { mkdirSync, renameSync, writeFileSync } from 'node:fs'
import path from 'node:path'
import type { Plugin } from 'esbuild'
import { runEsbuild } from '../../build/bundle/esbuild'
import { DOMAIN_MODULE, linkOptions } from '../../build/bundle/link'
import { isOwnSource, packageRoot, resolveOwn } from '../../build/own-package'
import { readSource } from '../../build/source/read'
import { toError } from '../../base/errors'
import { type Compiled, ownModules, stampOf } from './compiled'

/** The kit gives the app its own copy of Varve, so that both are one runtime. */
const leaveVarveOut: Plugin = {
  name: 'leave-varve-out',
  setup(build) {
    build.onResolve({ filter: /./ }, ({ path: specifier }) => {
      const file = path.isAbsolute(specifier) ? specifier : resolveOwn(specifier)
      const own = file && isOwnSource(file) && ownModules.find((name) => file === path.join(packageRoot, name))
      return own ? { path: own, external: true } : undefined
    })
    // Booster's and Magek's entries keep an app's settings, so each app has its own. What they import is the kit's.
    build.onResolve({ filter: /^\.\.\// }, ({ path: specifier, resolveDir }) =>
      resolveDir === path.join(packageRoot, 'lib/compat') ? { path: specifier, external: true } : undefined,
    )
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
