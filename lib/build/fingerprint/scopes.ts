import ts from 'typescript'
import { hasKeyword, type Imports, type Module } from './imports'
import { addTo, byText, type Unit } from './unit'

/** What a name stands for: a declaration, or one export of a module. Without `name`, it is the whole module. */
export type Target = { readonly unit: Unit } | { readonly module: Module; readonly name?: string }

interface Borrowed {
  readonly from: ts.StringLiteralLike
  readonly name?: string
}

/** The names at the top level of one file. */
export class Scope {
  readonly declared = new Map<string, Unit[]>()
  readonly imported = new Map<string, Borrowed>()
  /** Each export, to its name in this file or to where it is from. */
  readonly exported = new Map<string, string | Borrowed>()
  readonly stars: ts.StringLiteralLike[] = []
  /** The imports that the compiler keeps: those that bind nothing, or something that is used as a value. */
  readonly kept = new Set<ts.StringLiteralLike>()
  /** What it loads by `import()` or `require`. */
  readonly later: ts.StringLiteralLike[] = []
  readonly units: Unit[] = []

  constructor(readonly file: ts.SourceFile) {
    for (const statement of file.statements) {
      if (ts.isImportDeclaration(statement)) this.readImport(statement)
      else if (ts.isExportDeclaration(statement)) this.readExport(statement)
      else if (ts.isImportEqualsDeclaration(statement) && ts.isExternalModuleReference(statement.moduleReference)) {
        this.imported.set(statement.name.text, { from: statement.moduleReference.expression as ts.StringLiteral })
        if (hasKeyword(statement, ts.SyntaxKind.ExportKeyword))
          this.exported.set(statement.name.text, statement.name.text)
      }
    }
    for (const local of this.exported.values()) if (typeof local === 'string') this.keep(local)
  }

  /** Its exports are then whatever its statements make them. */
  get isCommonJs(): boolean {
    return this.exported.size + this.stars.length === 0 && /\bexports\b|\bexport\s*=/.test(this.file.text)
  }

  has(name: string): boolean {
    return this.declared.has(name) || this.imported.has(name)
  }

  keep(name: string): void {
    const from = this.imported.get(name)?.from
    if (from) this.kept.add(from)
  }

  declare(name: string, unit: Unit, statement: ts.Statement): void {
    addTo(this.declared, name, unit)
    const isDefault = ts.isExportAssignment(statement)
      ? !statement.isExportEquals
      : hasKeyword(statement, ts.SyntaxKind.DefaultKeyword)
    if (isDefault) this.exported.set('default', name)
    else if (hasKeyword(statement, ts.SyntaxKind.ExportKeyword)) this.exported.set(name, name)
  }

  private readImport({ importClause: clause, moduleSpecifier }: ts.ImportDeclaration): void {
    const from = moduleSpecifier as ts.StringLiteral
    if (!clause) return void this.kept.add(from)
    if (clause.phaseModifier === ts.SyntaxKind.TypeKeyword) return
    const { name, namedBindings: bindings } = clause
    if (name) this.imported.set(name.text, { from, name: 'default' })
    if (!bindings) return
    if (ts.isNamespaceImport(bindings)) return void this.imported.set(bindings.name.text, { from })
    for (const it of bindings.elements) {
      if (!it.isTypeOnly) this.imported.set(it.name.text, { from, name: (it.propertyName ?? it.name).text })
    }
  }

  private readExport({ exportClause: clause, moduleSpecifier, isTypeOnly }: ts.ExportDeclaration): void {
    if (isTypeOnly) return
    const from = moduleSpecifier as ts.StringLiteral | undefined
    if (from) this.kept.add(from)
    if (!clause) return void (from && this.stars.push(from))
    if (ts.isNamespaceExport(clause)) return void (from && this.exported.set(clause.name.text, { from }))
    for (const it of clause.elements) {
      const { text: name } = it.propertyName ?? it.name
      if (!it.isTypeOnly) this.exported.set(it.name.text, from ? { from, name } : name)
    }
  }
}

/** Follows names through imports, re-exports and barrels. */
export class Scopes {
  readonly all: ReadonlyMap<ts.SourceFile, Scope>
  private readonly exports = new Map<Scope, Map<string, Target[]>>()

  constructor(readonly imports: Imports) {
    this.all = new Map(Array.from(imports.files, (file) => [file, new Scope(file)]))
  }

  of(file: ts.SourceFile): Scope {
    return this.all.get(file) as Scope
  }

  local(scope: Scope, name: string, seen = new Set<string>()): Target[] {
    const borrowed = scope.imported.get(name)
    return scope.declared.get(name)?.map((unit) => ({ unit })) ?? (borrowed ? this.follow(borrowed, seen) : [])
  }

  /** Only to be asked once every file's names are declared. */
  member(module: Module, name: string): Target[] {
    if (module.kind !== 'app') return [{ module, name }]
    const scope = this.of(module.file)
    const known = this.exports.get(scope) ?? new Map<string, Target[]>()
    const targets = known.get(name) ?? this.lookUp(module, name, new Set())
    this.exports.set(scope, known.set(name, targets))
    return targets
  }

  /** The names that a file exports, and the modules outside the app from which it exports everything. */
  contents(scope: Scope): { names: string[]; others: Module[] } {
    const scopes = new Set([scope])
    const others: Module[] = []
    for (const { stars } of scopes) {
      for (const module of stars.map((from) => this.imports.resolve(from))) {
        if (module.kind === 'app') scopes.add(this.of(module.file))
        else others.push(module)
      }
    }
    return { names: [...new Set([...scopes].flatMap(({ exported }) => [...exported.keys()]))].sort(byText), others }
  }

  private follow({ from, name }: Borrowed, seen: Set<string>): Target[] {
    const module = this.imports.resolve(from)
    if (name === undefined) return [{ module }]
    return seen.size === 0 ? this.member(module, name) : this.lookUp(module, name, seen)
  }

  private lookUp(module: Module, name: string, seen: Set<string>): Target[] {
    if (module.kind !== 'app') return [{ module, name }]
    const key = `${module.file.fileName}\0${name}`
    if (seen.has(key)) return []
    seen.add(key)
    const scope = this.of(module.file)
    const own = scope.exported.get(name)
    if (own !== undefined) return typeof own === 'string' ? this.local(scope, own, seen) : this.follow(own, seen)
    if (scope.isCommonJs) return scope.units.map((unit) => ({ unit }))
    // Any package behind an `export *` may have the name, unless one of the app's files has it.
    const found = scope.stars.flatMap((from) => this.follow({ from, name }, seen))
    const inApp = found.filter((target) => 'unit' in target)
    return inApp.length > 0 ? inApp : found
  }
}
