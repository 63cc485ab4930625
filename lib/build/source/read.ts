import path from 'node:path'
import ts from 'typescript'
import type { Manifest } from '../../model/manifest'
import { ModelError, type Problem } from '../../model/model-error'
import { findClasses } from './classes'
import { type Decorators, findDecorators } from './decorators'
import { type Compilation, compile, descendants } from './program'
import { type Project, readProject, toProblem } from './project'
import { readShapes } from './shapes'

/** All that the bundler needs to know of an app. */
export interface AppSource {
  readonly project: Project
  readonly manifest: Manifest
  readonly modules: readonly AppModule[]
}

export interface AppModule {
  readonly file: string
  /** What the manifest was read from, with spaces in place of the decorators that only the build reads. */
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
  const { source, problems } = quick.unresolved ? analyse(project, compile(project, { ambient: true })) : quick
  // A field that several classes inherit is at fault once.
  const distinct = new Map(problems.map((it) => [it.at + it.message.replace(/^\S+(?=\.)/, ''), it]))
  if (distinct.size > 0) throw new ModelError([...distinct.values()])
  return source
}

function analyse(
  project: Project,
  compilation: Compilation,
): { source: AppSource; problems: Problem[]; unresolved: boolean } {
  const { program, files } = compilation
  // After a file's first syntax error, the others are mostly its echoes.
  const syntaxErrors = files.flatMap((file) => program.getSyntacticDiagnostics(file).slice(0, 1))
  if (syntaxErrors.length > 0) throw new ModelError(syntaxErrors.map((error) => toProblem(project.directory, error)))

  const decorators = findDecorators(compilation)
  const found = findClasses(compilation, decorators)
  const { shapes, enums, classes, problems, unresolved } = readShapes(compilation, decorators, found.classes)

  const lazy = importedDynamically(compilation)
  const modules = files.map((sourceFile) => {
    const file = path.resolve(sourceFile.fileName)
    const own = [...classes].filter(([, { node }]) => node.parent === sourceFile)
    own.sort(([a, classA], [b, classB]) => Number(a === classA.name) - Number(b === classB.name))
    return {
      file,
      text: withoutMarkers(sourceFile, decorators),
      classes: new Map(own.map(([shape, { name }]) => [shape, name])),
      eager: own.length > 0 || (project.files.includes(file) && !lazy.has(sourceFile)),
    }
  })
  return {
    source: { project, manifest: { name: project.name, shapes, enums }, modules },
    problems: [...found.problems, ...problems],
    unresolved,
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

/**
 * A standard decorator makes its field be defined, which resets what a base constructor assigned,
 * and may not stand on a parameter. Spaces keep every line and column where it was.
 */
function withoutMarkers(file: ts.SourceFile, decorators: Decorators): string {
  let { text } = file
  for (const marker of descendants(file, ts.isDecorator).filter(decorators.isMarker)) {
    text = text.slice(0, marker.getStart()) + marker.getText().replace(/./g, ' ') + text.slice(marker.end)
  }
  return text
}
