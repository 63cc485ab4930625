import path from 'node:path'
import type { Plugin } from 'esbuild'
import { APP_ENTRY, FUNCTIONS } from '../functions'
import { isOwnSource, packageRoot } from '../own-package'
import type { AppSource } from '../source/read'
import { importsOf, keepTogether } from './chunks'
import { runEsbuild } from './esbuild'
import { DOMAIN_MODULE, linkOptions } from './link'
import { makePortable } from './portable'

export const BUNDLE_FOLDER = '.varve/bundle'

export interface Bundle {
  /** File name to text. */
  readonly files: ReadonlyMap<string, string>
  /** What each source file imports as it loads, by path from the app's folder. */
  readonly imports: ReadonlyMap<string, readonly string[]>
}

/** CommonJS dependencies expect these, and an ES module has none of them. */
const COMMONJS_GLOBALS =
  "import{createRequire as __varveRequire}from'node:module';import{fileURLToPath as __varvePath}from'node:url';" +
  "import{dirname as __varveDirname}from'node:path';const require=__varveRequire(import.meta.url)," +
  '__filename=__varvePath(import.meta.url),__dirname=__varveDirname(__filename);'

const ENTRIES = [
  ...FUNCTIONS.map((name) => ({ name, file: `functions/${name}.ts`, exported: 'handler' })),
  { name: path.parse(APP_ENTRY).name, file: 'lib/hosts/app/app.ts', exported: 'app' },
]

/** Links the direct transport to DynamoDB in place of the SDK's. Both modules export `connect`. */
const directTransport: Plugin = {
  name: 'varve-direct-transport',
  setup(build) {
    build.onResolve({ filter: /\/store\/dynamodb\/client$/ }, ({ importer }) =>
      isOwnSource(importer) ? { path: path.join(packageRoot, 'lib/store/dynamodb/direct.ts') } : undefined,
    )
  },
}

/** One asset for all functions. What they share, the domain above all, is in chunks that they import. */
export async function createBundle(source: AppSource, { local = false, direct = false } = {}): Promise<Bundle> {
  const entries = local ? ENTRIES.filter(({ exported }) => exported === 'app') : ENTRIES
  const common = [path.join(packageRoot, local ? 'lib/runtime/runtime.ts' : 'lib/hosts/aws/runtime.ts'), DOMAIN_MODULE]
  const generated = entries.map(({ name, file, exported }): [string, string] => [
    `varve:${name}`,
    `import { create } from ${JSON.stringify(path.join(packageRoot, file))}
import { domain } from '${DOMAIN_MODULE}'
${importsOf(common)}export const ${exported} = create(domain)`,
  ])
  const outdir = path.join(source.project.directory, BUNDLE_FOLDER)
  const { plugins = [], ...linked } = linkOptions(source, Object.fromEntries(generated))
  const { outputFiles, metafile } = await runEsbuild({
    ...linked,
    plugins: [keepTogether(common), ...(direct ? [directTransport] : []), ...plugins],
    entryPoints: entries.map(({ name }) => ({ in: `varve:${name}`, out: name })),
    outdir,
    outExtension: { '.js': '.mjs' },
    chunkNames: 'chunk-[hash]',
    format: 'esm',
    splitting: true,
    minify: true,
    sourcemap: 'linked',
    sourcesContent: false,
    banner: { js: COMMONJS_GLOBALS },
  })
  const imports = Object.entries(metafile.inputs).map(([file, input]): [string, string[]] => [
    file,
    input.imports.filter(({ kind }) => kind !== 'dynamic-import').map((imported) => imported.path),
  ])
  return { files: makePortable(outputFiles, outdir), imports: new Map(imports) }
}
