import { isBuiltin } from 'node:module'
import path from 'node:path'
import ts from 'typescript'
import { entryFor } from '../framework-packages'
import { memoize } from '../memoize'
import { relativePath, resolveOwn } from '../own-package'
import type { Compilation } from '../source/program'
import type { Import } from './unit'

/** What a specifier leads to. `state` names the package or the file, alike for all who import any part of it. */
export type Module =
  | { readonly kind: 'app'; readonly file: ts.SourceFile }
  | { readonly kind: 'varve' | 'node'; readonly name: string }
  | { readonly kind: 'bundled'; readonly bundled: Import; readonly state: string; readonly isData: boolean }

/** An import that was followed to one of the app's files. */
export interface Followed extends Import {
  readonly target: string
}

/** Tells the files that are read piece by piece from those that count as a whole, by what the bundler took of them. */
export class Imports {
  readonly files: ReadonlySet<ts.SourceFile>
  readonly followed: Followed[] = []
  /** What an import's specifier leads to. */
  readonly resolve = memoize((specifier: ts.StringLiteralLike) => this.lookUp(specifier))
  private readonly absolute = memoize((file: string) => path.resolve(file))
  private readonly isVarve = memoize((specifier: string) => resolveOwn(specifier) !== undefined)
  private readonly isInside = memoize(
    (file: string) => !/^\.\.\/|(^|\/)node_modules\//.test(relativePath(this.directory, file)),
  )
  private readonly resolutions: ts.ModuleResolutionCache

  constructor(
    private readonly compilation: Compilation,
    private readonly directory: string,
    /** The files that declare a class which the bundle links. */
    linked: ReadonlySet<ts.SourceFile>,
  ) {
    this.resolutions = ts.createModuleResolutionCache(
      directory,
      (name) => name,
      compilation.program.getCompilerOptions(),
    )
    // The compiler reads a package's JavaScript only if it is linked, and that must make no difference.
    const isRead = ({ fileName, statements }: ts.SourceFile): boolean =>
      /\.[cm]?tsx?$/.test(fileName) || (this.isInside(fileName) && statements.some(isModuleSyntax))
    this.files = new Set(compilation.files.filter((file) => linked.has(file) || isRead(file)))
  }

  /** The app's own JavaScript file behind a specifier, whatever declaration file stands beside it. */
  findScript(specifier: string, importer: string): string | undefined {
    const options = this.compilation.program.getCompilerOptions()
    const host = { ...ts.sys, fileExists: (file: string) => !/\.[cm]?tsx?$/.test(file) && ts.sys.fileExists(file) }
    const found = ts.resolveModuleName(specifier, importer, options, host).resolvedModule
    return found && !found.isExternalLibraryImport && /\.[cm]?jsx?$/.test(found.resolvedFileName)
      ? found.resolvedFileName
      : undefined
  }

  private lookUp(literal: ts.StringLiteralLike): Module {
    const { checker, program } = this.compilation
    const specifier = literal.text
    if (this.isVarve(specifier)) return { kind: 'varve', name: entryFor(specifier) ?? specifier }

    const file = this.absolute(literal.getSourceFile().fileName)
    const declaration = checker.getSymbolAtLocation(literal)?.valueDeclaration
    // The checker knows nothing of a `require` in TypeScript, nor of a file that exports nothing.
    const target =
      declaration && ts.isSourceFile(declaration)
        ? declaration.fileName
        : ts.resolveModuleName(specifier, file, program.getCompilerOptions(), ts.sys, this.resolutions).resolvedModule
            ?.resolvedFileName
    const source = target === undefined ? undefined : program.getSourceFile(target)
    if (source && this.files.has(source)) {
      this.followed.push({ file, specifier, target: this.absolute(source.fileName) })
      return { kind: 'app', file: source }
    }
    if (isBuiltin(specifier)) return { kind: 'node', name: specifier.replace(/^node:/, '') }

    const isFile = specifier.startsWith('.') || (target !== undefined && this.isInside(target))
    const state = isFile ? (target ?? path.resolve(file, '..', specifier)) : packageOf(specifier)
    return { kind: 'bundled', bundled: { file, specifier }, state, isData: /\.(json|txt)$/.test(specifier) }
  }
}

function isModuleSyntax(statement: ts.Statement): boolean {
  if (ts.isImportDeclaration(statement) || ts.isExportDeclaration(statement)) return true
  return ts.isExportAssignment(statement) || hasKeyword(statement, ts.SyntaxKind.ExportKeyword)
}

export function hasKeyword(node: ts.Node, keyword: ts.SyntaxKind): boolean {
  return ts.canHaveModifiers(node) && !!node.modifiers?.some(({ kind }) => kind === keyword)
}

function packageOf(specifier: string): string {
  return specifier.split('/', specifier.startsWith('@') ? 2 : 1).join('/')
}
