import path from 'node:path'
import ts from 'typescript'
import type { Interiors, Manifest } from '../../model/manifest/manifest'
import { ModelError, type Problem } from '../../model/model-error'
import type { ManifestWithPlugins } from '../../model/config/plugin-classes'
import { type Analysed, traceClasses, type Traces } from '../fingerprint/trace'
import { findClasses, storedNameOf } from './classes'
import { readAuthorizers } from './authorizers'
import { findDecorators } from './decorators'
import { eraseDeclarations } from './erase'
import { reviewErrorHooks } from './error-hooks'
import { withMarks } from './marks'
import { readMasks } from './masks'
import { type Compilation, compile, descendants } from './program'
import { type Project, readProject, toProblem } from './project'
import { readShapes } from './shapes'
import { hidingRule, withStyle } from './style'
import { reviewUnawaited } from './unawaited'
import { readWaiting, type Waiting } from './waiting'

/** All that the bundler needs to know of an app. */
export interface AppSource {
  readonly project: Project
  readonly manifest: ManifestWithPlugins
  readonly modules: readonly AppModule[]
  /** The stored name of each decorated class in the source of plugins. */
  readonly pluginClasses: ReadonlyMap<string, string>
  readonly traces: Traces
  readonly warnings: readonly Problem[]
  readonly waiting: Waiting
  readonly interiors: Interiors
}

export interface AppModule {
  readonly file: string
  /** The file's source, without the declarations that only the build reads, and with its marks added. */
  readonly text: string
  /** Shape name to class name, for the classes that it declares. */
  readonly classes: ReadonlyMap<string, string>
  /** Whether it loads with the domain, even if nothing imports it. */
  readonly eager: boolean
}

export function readManifest(directory: string): Manifest {
  return readSource(directory).manifest
}

/** Throws a ModelError that lists every type that the app cannot use. */
export function readSource(directory: string): AppSource {
  const project = readProject(directory)
  const quick = analyse(project, compile(project, { ambient: false }))
  const { source, problems, analysed } = quick.unresolved
    ? analyse(project, compile(project, { ambient: true }))
    : quick
  // A fault in a field that several classes inherit is reported once.
  const keys = problems.map(({ at, message }) => at + message.replace(/^\S+(?=\.)/, ''))
  if (problems.length > 0)
    throw new ModelError(problems.filter((_, index) => keys.indexOf(keys[index] ?? '') === index))
  const { traces, warnings } = traceClasses(analysed)
  return { ...source, traces, warnings: [...source.warnings, ...warnings] }
}

function analyse(
  project: Project,
  compilation: Compilation,
): { source: Omit<AppSource, 'traces'>; analysed: Analysed; problems: Problem[]; unresolved: boolean } {
  const { program, files } = compilation
  // After a file's first syntax error, the others are mostly its echoes.
  const syntaxErrors = files.flatMap((file) => program.getSyntacticDiagnostics(file).slice(0, 1))
  if (syntaxErrors.length > 0) throw new ModelError(syntaxErrors.map((error) => toProblem(project.directory, error)))

  const decorators = findDecorators(compilation)
  const found = findClasses(compilation, decorators)
  const { shapes, enums, classes, types, interiors, problems, unresolved } = readShapes(
    compilation,
    decorators,
    found.classes,
  )
  const authorizers = readAuthorizers(compilation, found.classes)
  const app = { project, compilation, decorators, classes }
  const manifest = withStyle({ name: project.name, shapes, enums }, app)
  const isHidden = hidingRule(manifest, decorators)
  const { masks, ...masking } = readMasks({ compilation, classes: found.classes, types, isHidden })
  const marks = [...authorizers.marks, ...masking.marks]

  const lazy = importedDynamically(compilation)
  const modules = files.map((sourceFile) => {
    const file = path.resolve(sourceFile.fileName)
    const own = [...classes].filter(([, { node }]) => node.parent === sourceFile)
    // A generic class goes after its instantiations, as Domain promises.
    own.sort(([a, classA], [b, classB]) => Number(a === classA.name) - Number(b === classB.name))
    return {
      file,
      text: withMarks(sourceFile, eraseDeclarations(sourceFile, decorators), marks),
      classes: new Map(own.map(([shape, { name }]) => [shape, name])),
      eager: own.length > 0 || (project.files.includes(file) && !lazy.has(sourceFile)),
    }
  })
  const pluginClasses = new Map(
    found.classes
      .filter(
        (it) => it.decorators.length > 0 && !it.inSrc && compilation.isPluginSource(it.node.getSourceFile().fileName),
      )
      .map((it) => [it.name, storedNameOf(compilation, it)]),
  )
  const ofPlugins = pluginClasses.size > 0 && { pluginClasses: [...pluginClasses.keys()] }
  const warnings = [
    ...authorizers.warnings,
    ...masking.warnings,
    ...reviewErrorHooks(compilation, found.classes),
    ...reviewUnawaited(compilation),
  ]
  return {
    source: {
      project,
      manifest: { ...manifest, ...(masks && { masks }), ...ofPlugins },
      modules,
      pluginClasses,
      warnings,
      waiting: readWaiting(compilation, found.classes),
      interiors,
    },
    analysed: { ...app, manifest, all: found.classes, eager: modules.flatMap((it) => (it.eager ? [it.file] : [])) },
    problems: [...found.problems, ...problems],
    // Node's types may tell what an authorizer returns.
    unresolved: unresolved || authorizers.warnings.length > 0 || masking.needsAmbient,
  }
}

function importedDynamically({ checker, files }: Compilation): Set<ts.Node | undefined> {
  const calls = files.flatMap((file) => descendants(file, ts.isCallExpression))
  return new Set(
    calls
      .filter(({ expression }) => expression.kind === ts.SyntaxKind.ImportKeyword)
      .map(({ arguments: [specifier] }) => specifier && checker.getSymbolAtLocation(specifier)?.valueDeclaration),
  )
}
