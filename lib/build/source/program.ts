import { statSync } from 'node:fs'
import ts from 'typescript'
import type { Location } from '../../model/manifest/manifest'
import { isOwnSource, relativePath, resolveOwn } from '../own-package'
import { pluginSources, SOURCE_CONDITION } from './plugins'
import { locate, type Project } from './project'

/** An app as the compiler sees it. Types are worked out on demand: nothing checks the whole app. */
export interface Compilation {
  readonly program: ts.Program
  readonly checker: ts.TypeChecker
  /** The app's own code: `src/`, what it imports from outside any package, and the source of its plugins. */
  readonly files: readonly ts.SourceFile[]
  readonly isPluginSource: (file: string) => boolean
  readonly at: (node: ts.Node) => Location
}

const libraries = new Map<string, { modified: number | undefined; file: ts.SourceFile | undefined }>()

/** `ambient` adds Node's types and the newest built-ins, which are slow to read and seldom needed. */
export function compile(project: Project, { ambient }: { ambient: boolean }): Compilation {
  const { directory } = project
  const options: ts.CompilerOptions = {
    target: ts.ScriptTarget.ES2023,
    lib: [ambient ? 'lib.esnext.d.ts' : 'lib.es2023.d.ts'],
    types: ambient ? ['node', ...project.types] : [],
    module: ts.ModuleKind.Preserve,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    customConditions: [SOURCE_CONDITION],
    moduleDetection: ts.ModuleDetectionKind.Force,
    strict: true,
    allowJs: true,
    noEmit: true,
    experimentalDecorators: project.experimentalDecorators,
    paths: project.paths,
  }
  const isPluginSource = pluginSources(directory)
  const isLibrary = (file: string): boolean =>
    isOwnSource(file) || (/(^|\/)node_modules\//.test(relativePath(directory, file)) && !isPluginSource(file))

  const base = ts.createCompilerHost(options, true)
  const resolutions = ts.createModuleResolutionCache(directory, (name) => base.getCanonicalFileName(name), options)
  const host: ts.CompilerHost = {
    ...base,
    jsDocParsingMode: ts.JSDocParsingMode.ParseForTypeInfo,
    getCurrentDirectory: () => directory,
    getSourceFile(name, version) {
      if (!isLibrary(name)) return base.getSourceFile(name, version)
      const modified = statSync(name, { throwIfNoEntry: false })?.mtimeMs
      if (libraries.get(name)?.modified !== modified) {
        libraries.set(name, { modified, file: base.getSourceFile(name, version) })
      }
      return libraries.get(name)?.file
    },
    resolveModuleNameLiterals: (literals, importer) =>
      literals.map(({ text }) => {
        const own = resolveOwn(text)
        if (own) return { resolvedModule: { resolvedFileName: own, extension: ts.Extension.Ts } }
        // No type that an app can store comes from Varve's own dependencies.
        if (isOwnSource(importer) && !text.startsWith('.')) return { resolvedModule: undefined }
        return ts.resolveModuleName(text, importer, options, host, resolutions)
      }),
  }

  const program = ts.createProgram([...project.files, ...project.declarationFiles], options, host)
  return {
    program,
    checker: program.getTypeChecker(),
    files: program
      .getSourceFiles()
      .filter((file) => !file.isDeclarationFile && !file.fileName.endsWith('.json') && !isLibrary(file.fileName)),
    isPluginSource,
    at(node) {
      const named = ts.getNameOfDeclaration(node as ts.Declaration) ?? node
      return locate(directory, node.getSourceFile(), named.getStart())
    },
  }
}

export function descendants<T extends ts.Node>(root: ts.Node, matches: (node: ts.Node) => node is T): T[] {
  const found: T[] = []
  const visit = (node: ts.Node): void => {
    if (matches(node)) found.push(node)
    ts.forEachChild(node, visit)
  }
  visit(root)
  return found
}

/** Whether a declaration is in Varve's own source. */
export function isOwnNode(node: ts.Node | undefined): boolean {
  return node !== undefined && isOwnSource(node.getSourceFile().fileName)
}

export function hasModifier(node: ts.Declaration, flags: ts.ModifierFlags): boolean {
  return (ts.getCombinedModifierFlags(node) & flags) !== 0
}
