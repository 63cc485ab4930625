import path from 'node:path'
import ts from 'typescript'

const root = path.join(__dirname, '../../..')
const dist = path.join(root, 'dist')
const printer = ts.createPrinter({ removeComments: true })

/**
 * What users can reach through the `exports` of package.json, from the declarations in dist/: each entry's
 * names, and then each declaration that those lead to.
 */
export function describeSurface(exportsMap: Record<string, any>): string {
  const entries = Object.entries(exportsMap).filter(([, target]) => target.types)
  const files = entries.map(([, { types }]) => path.join(root, types))
  // Other packages' declarations stay unread.
  const own = ts.sys.readDirectory(dist, ['.d.ts'])
  const program = ts.createProgram(own, { module: ts.ModuleKind.Node16, types: [], noLib: true, noResolve: true })
  const checker = program.getTypeChecker()
  const resolved = (symbol: ts.Symbol) =>
    symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol

  const reached = new Set<ts.Node>()
  function reach(symbol: ts.Symbol | undefined): void {
    for (const declaration of (symbol && resolved(symbol).declarations) ?? []) {
      const statement = ts.isVariableDeclaration(declaration) ? declaration.parent.parent : declaration
      const { parent } = statement
      if (!parent || !ts.isSourceFile(parent) || reached.has(statement)) continue
      reached.add(statement)
      visit(statement)
    }
  }
  function visit(node: ts.Node): void {
    if (ts.isIdentifier(node)) reach(checker.getSymbolAtLocation(node))
    ts.forEachChild(node, visit)
  }

  const lists = entries.map(([entry], at) => {
    const symbols = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(files[at])!)!)
    symbols.forEach(reach)
    const lines = symbols.map((symbol) => {
      const { name, flags } = resolved(symbol)
      return `${symbol.name}${flags & ts.SymbolFlags.Value ? '' : ' (type)'}${name === symbol.name ? '' : ` = ${name}`}`
    })
    return `# ${path.posix.join('varve', entry)}\n${lines.sort().join('\n')}`
  })
  return `${[...lists, '# Declarations', ...[...reached].map(print).sort()].join('\n\n')}\n`
}

/** Without what may change freely: comments, private members, and the file that a type is in. */
function print(statement: ts.Node): string {
  return printer
    .printNode(ts.EmitHint.Unspecified, statement, statement.getSourceFile())
    .replace(/^(export )?(declare )?/, '')
    .replace(/^ *(private (?!constructor).*|#private;)\n/gm, '')
    .replace(/import\(["']\.[^)]*\)\./g, '')
}
