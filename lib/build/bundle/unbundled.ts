import path from 'node:path'
import type { PluginBuild } from 'esbuild'
import ts from 'typescript'
import { entryFor, type FrameworkEntry } from '../framework-packages'
import { packageRoot, relativePath } from '../own-package'
import { descendants } from '../source/program'
import type { AppModule, AppSource } from '../source/read'

// Booster and Magek run an app file by file, in a process that they have set up. This gives a bundle the same.

const PLACE = 'varve-place'
const PLACE_NAMES = ['__dirname', '__filename']
/** As long as `import.meta`, so that every column stays where it was. */
const META = '$varve$meta'

/** The entries that the app's source imports, under any of their names. */
export function entriesOf({ modules }: AppSource): FrameworkEntry[] {
  const imports = modules
    .filter(({ text }) => /booster|magek/.test(text))
    .flatMap(({ text }) => ts.preProcessFile(text, true, true).importedFiles)
  return [...new Set(imports.flatMap(({ fileName }) => entryFor(fileName) ?? []))]
}

/** What must have loaded before the app's first file. The frameworks load `reflect-metadata` for their apps. */
export function preludeOf(source: AppSource): string[] {
  const entries = entriesOf(source)
  return entries.length > 0 && usesMetadata(source) ? ['reflect-metadata', ...entries] : entries
}

function usesMetadata({ modules }: AppSource): boolean {
  return modules.some(({ text }) => /\bReflect\.(\w+Metadata(Keys)?|metadata)\(/.test(text))
}

function asksForPlace({ text }: AppModule): boolean {
  return /__dirname|__filename|import\.meta/.test(text)
}

/** The folders that such a file may name on its way to an asset, as in `${__dirname}/../assets`. */
export function placesOf(source: AppSource): string[] {
  if (entriesOf(source).length === 0) return []
  return source.modules
    .filter(asksForPlace)
    .map(({ file }) => path.relative(source.project.directory, path.dirname(file)))
    .filter((folder) => folder !== '' && !folder.startsWith('..'))
}

/** A file's text, with `__dirname`, `__filename` and `import.meta` standing for its own place and not the bundle's. */
export function withOwnPlace(module: AppModule, directory: string): string {
  if (!asksForPlace(module)) return module.text
  let { text } = module
  const file = ts.createSourceFile(module.file, text, ts.ScriptTarget.Latest, true)
  for (const node of descendants(file, ts.isMetaProperty).filter((node) => node.getText() === 'import.meta')) {
    text = text.slice(0, node.getStart()) + META + text.slice(node.end)
  }
  const declared = file.statements
    .filter(ts.isVariableStatement)
    .filter(({ modifiers }) => !modifiers?.some(({ kind }) => kind === ts.SyntaxKind.DeclareKeyword))
    .flatMap(({ declarationList }) => declarationList.declarations.map(({ name }) => name.getText()))
  const names = [META, ...PLACE_NAMES.filter((name) => !declared.includes(name))]
  const from = JSON.stringify(`${PLACE}:${relativePath(directory, module.file)}`)
  return `${text}\nimport { ${names.join(', ')} } from ${from}`
}

export function resolveUnbundled(build: PluginBuild, source: AppSource): void {
  const { directory } = source.project
  build.onResolve({ filter: new RegExp(`^${PLACE}:`) }, (args) => ({
    path: args.path.slice(PLACE.length + 1),
    namespace: PLACE,
  }))
  build.onLoad({ filter: /./, namespace: PLACE }, (args) => ({
    contents: `import { placeOf } from ${JSON.stringify(path.join(packageRoot, 'lib/compat/place.ts'))}
export const ${META} = placeOf(${JSON.stringify(args.path)}), __dirname = ${META}.dirname, __filename = ${META}.filename`,
    resolveDir: directory,
  }))

  // It came with the framework. An app that imports it and never calls it need not install it.
  if (usesMetadata(source)) return
  build.onResolve({ filter: /^reflect-metadata$/ }, async ({ path: name, kind, resolveDir, ...args }) => {
    if (args.pluginData === name) return undefined
    const { errors } = await build.resolve(name, { kind, resolveDir, pluginData: name })
    return errors.length > 0 ? { path: name, namespace: 'varve-absent' } : undefined
  })
  build.onLoad({ filter: /./, namespace: 'varve-absent' }, () => ({ contents: '' }))
}
