import path from 'node:path'
import type { BuildOptions, Loader, Plugin, PluginBuild } from 'esbuild'
import { fillFingerprints, fingerprintProperties } from '../fingerprint/plugin'
import { isOwnSource, packageRoot, relativePath, resolveOwn } from '../own-package'
import { SOURCE_CONDITION } from '../source/plugins'
import type { AppSource } from '../source/read'
import { entriesOf, preludeOf, resolveUnbundled, withOwnPlace } from './unbundled'

/** The module that exports the app's `domain`. */
export const DOMAIN_MODULE = 'varve:domain'

/** How an app compiles, whatever it is bundled into. `generated` holds further `varve:` modules by name. */
export function linkOptions(source: AppSource, generated: Readonly<Record<string, string>>): BuildOptions {
  const { directory, experimentalDecorators } = source.project
  return {
    absWorkingDir: directory,
    bundle: true,
    platform: 'node',
    target: 'node20.19',
    mainFields: ['module', 'main'],
    // esbuild has `module` by default only while no condition is given.
    conditions: [SOURCE_CONDITION, 'module'],
    keepNames: true,
    logLevel: 'silent',
    // No tsconfig.json is read, so none can change how Varve's own source compiles. Fields are
    // assigned, because defining `title!: string` would reset what a base constructor put there.
    tsconfigRaw: { compilerOptions: { experimentalDecorators, useDefineForClassFields: false, alwaysStrict: true } },
    plugins: [
      link(source, { ...generated, [DOMAIN_MODULE]: domainModule(source) }),
      fillFingerprints(source.traces, directory),
    ],
  }
}

/** In a fixed order, since the order of loading decides what a circular import sees. */
export function eagerModules({ modules }: AppSource): AppSource['modules'] {
  return modules.filter(({ eager }) => eager).sort((a, b) => (a.file < b.file ? -1 : 1))
}

function domainModule(source: AppSource): string {
  const quote = JSON.stringify
  const imports = preludeOf(source).map((name) => `import ${quote(resolveOwn(name) ?? name)}`)
  const classes: string[] = []
  for (const [index, module] of eagerModules(source).entries()) {
    const bindings = [...new Set(module.classes.values())].map((name) => `$varve$${name} as $${index}$${name}`)
    imports.push(`import { ${bindings.join(', ')} } from ${quote(module.file)}`)
    for (const [shape, name] of module.classes) classes.push(`[${quote(shape)}]: $${index}$${name}`)
  }
  const { style } = source.manifest
  if (style) imports.push(`import { createDialect } from ${quote(path.join(packageRoot, 'lib/compat/dialect.ts'))}`)
  return `${imports.join('\n')}
import { takeConfigurations } from ${quote(path.join(packageRoot, 'lib/model/config/configurations.ts'))}
export const domain = {
  manifest: JSON.parse(${quote(quote(source.manifest))}),
  classes: { ${classes.join(', ')} },
  configurations: takeConfigurations(),${style ? ' createDialect,' : ''}
  ${fingerprintProperties(source.traces)}
}`
}

function link(source: AppSource, generated: Readonly<Record<string, string>>): Plugin {
  const { directory } = source.project
  const modules = new Map(source.modules.map((module) => [module.file, module]))
  const isUnbundled = entriesOf(source).length > 0
  return {
    name: 'varve',
    setup(build) {
      build.onResolve({ filter: /^varve:/ }, (args) => ({ path: args.path, namespace: 'varve' }))
      // `"sideEffects": false` in the app's package.json must not drop a file that only calls Varve.configure.
      build.onResolve({ filter: /./, namespace: 'varve' }, (args) =>
        path.isAbsolute(args.path) ? { path: args.path, sideEffects: true } : undefined,
      )
      build.onLoad({ filter: /./, namespace: 'varve' }, (args) => ({
        contents: generated[args.path],
        resolveDir: directory,
      }))

      build.onResolve({ filter: /^varve(\/|$)/ }, (args) => {
        const file = resolveOwn(args.path)
        return file ? { path: file } : { errors: [{ text: `An app's source cannot import "${args.path}"` }] }
      })
      build.onResolve({ filter: /^@/ }, (args) => {
        const file = resolveOwn(args.path)
        return file ? { path: file } : undefined
      })
      if (isUnbundled) resolveUnbundled(build, source)
      build.onResolve({ filter: /^(aws-cdk-lib|constructs|@aws-cdk\/[^/]+)(\/|$)/ }, (args) => {
        const fix =
          "Move it to a file outside src/ that the app does not import, and name that in a plugin's infrastructure.module"
        return { errors: [{ text: `This imports "${args.path}", and CDK code must stay out of the bundle. ${fix}` }] }
      })
      if (Object.keys(source.project.paths).length > 0) resolvePaths(build, source)

      build.onLoad({ filter: /\.[cm]?[jt]sx?$/, namespace: 'file' }, (args) => {
        const module = modules.get(args.path)
        if (!module) return undefined
        const links = [...new Set(module.classes.values())].map((name) => `\nexport { ${name} as $varve$${name} }`)
        const loader = path.extname(args.path).replace(/^\.[cm]?/, '') as Loader
        const text = isUnbundled ? withOwnPlace(module, directory) : module.text
        return { contents: text + links.join(''), loader }
      })
    },
  }
}

/** Applies tsconfig's `paths` to the app's own imports, and to no package's. */
function resolvePaths(build: PluginBuild, { project: { directory, paths } }: AppSource): void {
  const exactness = (pattern: string): number => (pattern.includes('*') ? pattern.indexOf('*') : Number.MAX_VALUE)
  const patterns = Object.keys(paths).sort((a, b) => exactness(b) - exactness(a))

  build.onResolve({ filter: /^[^./]/, namespace: 'file' }, async ({ path: specifier, importer, kind }) => {
    if (path.isAbsolute(specifier) || isOwnSource(importer)) return undefined
    if (relativePath(directory, importer).includes('node_modules/')) return undefined
    for (const pattern of patterns) {
      const wildcard = match(pattern, specifier)
      if (wildcard === undefined) continue
      for (const target of paths[pattern] ?? []) {
        const found = await build.resolve(target.split('*').join(wildcard), { kind, resolveDir: directory })
        if (found.errors.length === 0 && !found.path.endsWith('.d.ts')) return { path: found.path }
      }
    }
    return undefined
  })
}

/** What the pattern's `*` stands for, if the specifier matches. */
function match(pattern: string, specifier: string): string | undefined {
  const [prefix = '', suffix] = pattern.split('*')
  if (suffix === undefined) return pattern === specifier ? '' : undefined
  const rest = specifier.slice(prefix.length)
  return specifier.startsWith(prefix) && rest.endsWith(suffix) ? rest.slice(0, rest.length - suffix.length) : undefined
}
