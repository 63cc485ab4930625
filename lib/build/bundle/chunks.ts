import path from 'node:path'
import type { Plugin } from 'esbuild'
import { isOwnSource, packageRoot, relativePath } from '../own-package'

const namespace = 'varve-lazy'

/**
 * Keeps what every function loads in one chunk. esbuild makes a chunk for each set of entries that share some code, and
 * each `import()` is an entry, so a cold start would open some fifty small files. Here each module that Varve loads
 * lazily also imports `common`, which has been loaded by then. All entries share that code, and it stays together.
 */
export function keepTogether(common: readonly string[]): Plugin {
  return {
    name: namespace,
    setup(build) {
      build.onResolve({ filter: /^\./, namespace: 'file' }, ({ kind, importer, resolveDir, path: specifier }) =>
        kind === 'dynamic-import' && isOwnSource(importer)
          ? { namespace, path: relativePath(packageRoot, path.join(resolveDir, specifier)) }
          : undefined,
      )
      build.onLoad({ filter: /./, namespace }, (args) => ({
        contents: `${importsOf(common)}export * from ${JSON.stringify(`./${args.path}`)}`,
        resolveDir: packageRoot,
      }))
    },
  }
}

export function importsOf(modules: readonly string[]): string {
  return modules.map((module) => `import ${JSON.stringify(module)}\n`).join('')
}
