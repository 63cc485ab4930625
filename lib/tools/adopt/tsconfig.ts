import path from 'node:path'
import ts from 'typescript'
import type { JsonFile } from './json'

const transformer = /^(@boostercloud\/metadata-booster|metadata-booster|@magek\/metadata)(\/|$)/

/** Errors since TypeScript 5, which Varve's types need. */
const retired = [
  'charset',
  'importsNotUsedAsValues',
  'keyofStringsOnly',
  'noImplicitUseStrict',
  'noStrictGenericChecks',
  'preserveValueImports',
  'suppressExcessPropertyErrors',
  'suppressImplicitAnyIndexErrors',
]

/** Changes only what stands between `tsc` and Varve's types. What the app's decorators mean stays as it is. */
export function adoptCompilerOptions(file: JsonFile, directory: string): void {
  const listed = file.get('compilerOptions', 'plugins')
  const plugins = Array.isArray(listed) ? (listed as ({ transform?: unknown } | null)[]) : []
  const gone = [...plugins.keys()].filter((index) => transformer.test(String(plugins[index]?.transform)))
  if (gone.length > 0 && gone.length === plugins.length) file.delete('compilerOptions', 'plugins')
  else for (const index of gone.reverse()) file.delete('compilerOptions', 'plugins', index)

  if (/^(ttypescript|ts-patch\/compiler)$/.test(String(file.get('ts-node', 'compiler'))))
    file.delete('ts-node', 'compiler')

  if (!file.get('compilerOptions', 'ignoreDeprecations'))
    for (const name of retired) file.delete('compilerOptions', name)

  // The others are for the app's tests or tools, and extend this one.
  if (file.name !== 'tsconfig.json') return
  const host = { ...ts.sys, readDirectory: () => [] }
  const { options } = ts.parseJsonConfigFileContent(file.get(), host, directory, {}, path.join(directory, file.name))
  const { module = ts.ModuleKind.CommonJS, moduleResolution = 0 } = options
  const followsNode = module >= ts.ModuleKind.Node16 && module <= ts.ModuleKind.NodeNext
  // Older ways of resolving cannot read an `exports` map. Under node16, CommonJS stays CommonJS.
  if (moduleResolution < ts.ModuleResolutionKind.Node16 && !followsNode) {
    if (module === ts.ModuleKind.CommonJS) file.set(['compilerOptions', 'module'], 'node16')
    file.set(['compilerOptions', 'moduleResolution'], module === ts.ModuleKind.CommonJS ? 'node16' : 'bundler')
  }
  if (!options.skipLibCheck) file.set(['compilerOptions', 'skipLibCheck'], true)
}
