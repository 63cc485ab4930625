import ts from 'typescript'

/** A top-level name, and the file that declares or exports it. */
interface Reference {
  readonly file: string
  readonly name: string
}

interface Module {
  readonly declarations: Map<string, ts.Node>
  /** By local name: what the file imports or passes on. */
  readonly links: Map<string, Reference>
  /** The files behind `export *`. */
  readonly stars: string[]
}

/**
 * Returns what finds the events that a class makes: by `new`, in its own body, its base class, or the
 * top-level functions and classes that it calls. It reads syntax only, so it follows no instance's methods.
 */
export function createSourceSearch(events: ReadonlySet<string>): (file: string, className: string) => Set<string> {
  const modules = new Map<string, Module>()

  function moduleAt(file: string): Module {
    const module = modules.get(file) ?? readModule(file)
    modules.set(file, module)
    return module
  }

  return (file, className) => {
    const found = new Set<string>()
    const seen = new Set<string>()

    function follow({ file, name }: Reference): void {
      if (seen.has(`${file}#${name}`)) return
      seen.add(`${file}#${name}`)
      const { declarations, links, stars } = moduleAt(file)
      const declaration = declarations.get(name)
      const link = links.get(name)
      if (link) follow(link)
      else if (!declaration) stars.forEach((star) => follow({ file: star, name }))
      else if (events.has(name) && name !== className) found.add(name)
      else visit(file, declaration)
    }

    function visit(file: string, node: ts.Node): void {
      if (ts.isDecorator(node)) return
      if (ts.isNewExpression(node) || ts.isCallExpression(node) || ts.isExpressionWithTypeArguments(node)) {
        const reference = referenceIn(file, node.expression)
        if (reference) follow(reference)
      }
      node.forEachChild((child) => visit(file, child))
    }

    /** `A` in `A` and in `A.b`, unless `A` is a namespace import: then it is that file's `b`. */
    function referenceIn(file: string, callee: ts.Expression): Reference | undefined {
      if (ts.isIdentifier(callee)) return { file, name: callee.text }
      if (!ts.isPropertyAccessExpression(callee)) return undefined
      const owner = referenceIn(file, callee.expression)
      const link = owner && moduleAt(owner.file).links.get(owner.name)
      return link?.name === '*' ? { file: link.file, name: callee.name.text } : owner
    }

    follow({ file, name: className })
    return found
  }
}

/** A file that has gone since the build is empty. */
function readModule(file: string): Module {
  const module: Module = { declarations: new Map(), links: new Map(), stars: [] }
  const source = ts.createSourceFile(file, ts.sys.readFile(file) ?? '', ts.ScriptTarget.Latest)
  for (const statement of source.statements) {
    if (ts.isImportDeclaration(statement) || ts.isExportDeclaration(statement)) readLinks(module, file, statement)
    else if (ts.isVariableStatement(statement)) {
      for (const node of statement.declarationList.declarations) {
        if (ts.isIdentifier(node.name)) module.declarations.set(node.name.text, node)
      }
    } else if ((ts.isClassDeclaration(statement) || ts.isFunctionDeclaration(statement)) && statement.name) {
      const name = statement.name.text
      module.declarations.set(name, statement)
      if (statement.modifiers?.some(({ kind }) => kind === ts.SyntaxKind.DefaultKeyword)) {
        module.links.set('default', { file, name })
      }
    }
  }
  return module
}

function readLinks({ links, stars }: Module, from: string, node: ts.ImportDeclaration | ts.ExportDeclaration): void {
  const specifier = node.moduleSpecifier
  if (!specifier || !ts.isStringLiteral(specifier) || !specifier.text.startsWith('.')) return
  const options = { moduleResolution: ts.ModuleResolutionKind.Bundler }
  const file = ts.resolveModuleName(specifier.text, from, options, ts.sys).resolvedModule?.resolvedFileName
  if (!file) return

  const isImport = ts.isImportDeclaration(node)
  const bindings = isImport ? node.importClause?.namedBindings : node.exportClause
  if (isImport && node.importClause?.name) links.set(node.importClause.name.text, { file, name: 'default' })
  if (!bindings) {
    if (!isImport) stars.push(file)
  } else if ('elements' in bindings) {
    for (const { name, propertyName = name } of bindings.elements)
      links.set(name.text, { file, name: propertyName.text })
  } else links.set(bindings.name.text, { file, name: '*' })
}
