import { existsSync, readdirSync, readFileSync } from 'node:fs'
import path from 'node:path'
import ts from 'typescript'
import { isOwnSource, relativePath, resolveOwn } from '../../build/own-package'
import { type Compilation, compile, descendants } from '../../build/source/program'
import { type Project, toProblem } from '../../build/source/project'
import { ModelError } from '../../model/model-error'

/** An app's code and its tests, with Varve's entries in the place of the frameworks' packages. */
export class Source {
  readonly compilation: Compilation
  readonly checker: ts.TypeChecker
  readonly files: readonly ts.SourceFile[]
  /** What goes altogether. No search finds anything in it. */
  readonly removed = new Set<ts.Node>()

  constructor(readonly project: Project) {
    const roots = [...new Set([...project.files, ...project.declarationFiles, ...codeIn(project.directory)])]
    this.compilation = compile({ ...project, files: roots }, { ambient: false })
    const { program, checker, files, isPluginSource } = this.compilation
    this.checker = checker
    const all = new Set([...roots.flatMap((name) => program.getSourceFile(name) ?? []), ...files])
    this.files = [...all].filter(({ fileName }) => !isPluginSource(fileName))

    const errors = this.files.flatMap((file) => program.getSyntacticDiagnostics(file).slice(0, 1))
    if (errors.length > 0) throw new ModelError(errors.map((error) => toProblem(project.directory, error)))
  }

  find<T extends ts.Node>(matches: (node: ts.Node) => node is T, roots: readonly ts.Node[] = this.files): T[] {
    return roots.flatMap((root) => descendants(root, matches)).filter((node) => !this.isRemoved(node))
  }

  isRemoved(node: ts.Node): boolean {
    return ts.findAncestor(node, (it) => this.removed.has(it)) !== undefined
  }

  /** Where its file uses a declared name, and not another that hides it. */
  referencesTo(name: ts.Identifier, { evenRemoved = false } = {}): ts.Identifier[] {
    const { checker } = this
    const symbol = checker.getSymbolAtLocation(name)
    return descendants(name.getSourceFile(), ts.isIdentifier).filter((node) => {
      if (node.text !== name.text || node.parent === name.parent || (!evenRemoved && this.isRemoved(node))) return false
      const { parent } = node
      if (ts.isShorthandPropertyAssignment(parent)) return checker.getShorthandAssignmentValueSymbol(parent) === symbol
      if (!ts.isExportSpecifier(parent)) return checker.getSymbolAtLocation(node) === symbol
      return !parent.parent.parent.moduleSpecifier && (parent.propertyName ?? parent.name) === node
    })
  }

  /** What a name stands for, past every import and export. */
  target(node: ts.Node): ts.Symbol | undefined {
    const symbol = this.checker.getSymbolAtLocation(node)
    return symbol && this.resolve(symbol)
  }

  /** The name under which Varve's own source declares it, if it does. */
  ownName(node: ts.Node): string | undefined {
    const symbol = this.target(node)
    return symbol?.declarations?.some((it) => isOwnSource(it.getSourceFile().fileName)) ? symbol.name : undefined
  }

  exportsOf(entry: string): Map<string, ts.Symbol> {
    const file = this.compilation.program.getSourceFile(resolveOwn(entry) ?? '')
    const module = file && this.checker.getSymbolAtLocation(file)
    return new Map(module && this.checker.getExportsOfModule(module).map((it) => [it.name, this.resolve(it)]))
  }

  pathOf(file: ts.SourceFile): string {
    return relativePath(this.project.directory, file.fileName)
  }

  /** A file outside the app's folder may serve other apps. */
  mayChange(file: ts.SourceFile): boolean {
    return !this.pathOf(file).startsWith('../')
  }

  private resolve(symbol: ts.Symbol): ts.Symbol {
    return symbol.flags & ts.SymbolFlags.Alias ? this.checker.getAliasedSymbol(symbol) : symbol
  }
}

/** Leaves out what is generated, the packages nested in the app, and JavaScript that has nothing to rewrite. */
function codeIn(folder: string, isTop = true): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const file = path.join(folder, entry.name)
    if (/^(\.|node_modules$)/.test(entry.name)) return []
    if (entry.isDirectory()) {
      const isGenerated = isTop && /^(build|cdk\.out|coverage|dist|out)$/.test(entry.name)
      return isGenerated || existsSync(path.join(file, 'package.json')) ? [] : codeIn(file, false)
    }
    if (!entry.isFile()) return []
    if (/\.[cm]?js$/.test(file)) return /@boostercloud\/|@magek\//.test(readFileSync(file, 'utf8')) ? [file] : []
    return /\.[cm]?ts$/.test(file) ? [file] : []
  })
}

/** Whether it is the name of a module, in any kind of import or export. */
export function isSpecifier(node: ts.Node): node is ts.StringLiteralLike {
  const { parent } = node
  if (!ts.isStringLiteralLike(node)) return false
  if (ts.isCallExpression(parent)) return /^(import|require)$/.test(parent.expression.getText())
  if (ts.isLiteralTypeNode(parent)) return ts.isImportTypeNode(parent.parent)
  return [ts.isImportDeclaration, ts.isExportDeclaration, ts.isExternalModuleReference].some((is) => is(parent))
}

/** The `b` of `a.b`, given `a`. */
export function memberOf(node: ts.Node): ts.MemberName | undefined {
  const { parent } = node
  if (ts.isQualifiedName(parent) && parent.left === node) return parent.right
  return ts.isPropertyAccessExpression(parent) && parent.expression === node ? parent.name : undefined
}
