import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs'
import path from 'node:path'
import ts from 'typescript'
import type { Location } from '../../model/manifest/manifest'
import { ModelError, type Problem } from '../../model/model-error'
import { relativePath } from '../own-package'

const schemaStyles = ['booster', 'magek'] as const
export type SchemaStyle = (typeof schemaStyles)[number]

/** An app's folder. Every path is absolute. */
export interface Project {
  readonly directory: string
  readonly name: string
  /** `varve.schema` in package.json: whose clients the API keeps serving. */
  readonly schema: SchemaStyle | undefined
  readonly files: readonly string[]
  readonly declarationFiles: readonly string[]
  readonly experimentalDecorators: boolean
  /** The `paths` of tsconfig.json, where `baseUrl` is the last place that the pattern `*` tries. */
  readonly paths: Readonly<Record<string, string[]>>
  readonly types: readonly string[]
}

export function readProject(folder: string): Project {
  if (!statSync(path.join(folder, 'src'), { throwIfNoEntry: false })?.isDirectory()) {
    throw new Error(
      `${path.resolve(folder)} has no src folder. Run varve in the folder of an app, which keeps its classes in src/**/*.ts.`,
    )
  }
  const directory = realpathSync(folder)
  const files = listFiles(path.join(directory, 'src')).filter((file) => /(?<!\.test|\.spec)\.ts$/.test(file))
  const options = readCompilerOptions(directory)
  const { name, varve } = readPackage(directory)
  return {
    directory,
    name: typeof name === 'string' && name ? name : path.basename(directory),
    schema: schemaStyleIn(varve),
    files: files.filter((file) => !file.endsWith('.d.ts')),
    declarationFiles: files.filter((file) => file.endsWith('.d.ts')),
    experimentalDecorators: options.experimentalDecorators ?? false,
    paths: absolutePaths(options, directory),
    types: options.types ?? [],
  }
}

export function locate(directory: string, file: ts.SourceFile, position: number): Location {
  return `${relativePath(directory, file.fileName)}:${file.getLineAndCharacterOfPosition(position).line + 1}`
}

export function toProblem(directory: string, { file, start, messageText }: ts.Diagnostic): Problem {
  return {
    at: file ? locate(directory, file, start ?? 0) : 'tsconfig.json:1',
    message: ts.flattenDiagnosticMessageText(messageText, ' '),
  }
}

/** Sorted, because the order of the files is the order in which the bundle loads them. */
function listFiles(directory: string): string[] {
  return readdirSync(directory)
    .filter((name) => !name.startsWith('.') && name !== 'node_modules')
    .sort()
    .flatMap((name) => {
      const file = path.join(directory, name)
      const entry = statSync(file, { throwIfNoEntry: false })
      if (!entry) return []
      return entry.isDirectory() ? listFiles(file) : [realpathSync(file)]
    })
}

function readPackage(directory: string): { name?: unknown; varve?: unknown } {
  const file = path.join(directory, 'package.json')
  if (!existsSync(file)) return {}
  try {
    return { ...(JSON.parse(readFileSync(file, 'utf8').trim()) as object) }
  } catch (error) {
    throw new ModelError([{ at: 'package.json:1', message: `This is not valid JSON: ${(error as Error).message}` }])
  }
}

function schemaStyleIn(settings: unknown): SchemaStyle | undefined {
  if (settings === undefined) return undefined
  const isObject = typeof settings === 'object' && settings !== null && !Array.isArray(settings)
  const schema = isObject ? (settings as { schema?: unknown }).schema : settings
  const style = schemaStyles.find((it) => it === schema)
  if (isObject && (style || schema === undefined)) return style
  const message = isObject
    ? `varve.schema is ${JSON.stringify(schema)}. Make it "booster" or "magek", or remove it for Varve's own schema.`
    : '"varve" must be an object, such as { "schema": "booster" }.'
  throw new ModelError([{ at: 'package.json:1', message }])
}

/** "Cannot read file" and "File not found". Options that only another compiler version knows do no harm. */
const MISSING_BASE_CONFIG = [5083, 6053]

function readCompilerOptions(directory: string): ts.CompilerOptions {
  const file = path.join(directory, 'tsconfig.json')
  if (!existsSync(file)) return {}
  const read = ts.readConfigFile(file, (name) => ts.sys.readFile(name))
  if (read.error) throw new ModelError([toProblem(directory, read.error)])
  const host = { ...ts.sys, readDirectory: () => [] }
  const { options, errors } = ts.parseJsonConfigFileContent(read.config, host, directory, undefined, file)
  const fatal = errors.filter(({ code }) => MISSING_BASE_CONFIG.includes(code))
  if (fatal.length > 0) throw new ModelError(fatal.map((error) => toProblem(directory, error)))
  return options
}

function absolutePaths(options: ts.CompilerOptions, directory: string): Record<string, string[]> {
  const { baseUrl, pathsBasePath } = options
  const base = baseUrl ?? (typeof pathsBasePath === 'string' ? pathsBasePath : directory)
  const paths: Record<string, string[]> = {}
  for (const [pattern, targets] of Object.entries(options.paths ?? {})) {
    paths[pattern] = targets.map((target) => path.resolve(base, target))
  }
  if (baseUrl) paths['*'] = [...(paths['*'] ?? []), path.join(baseUrl, '*')]
  return paths
}
