import ts from 'typescript'
import { frameworkEntries } from '../framework-packages'
import { memoize } from '../memoize'
import { packageRoot, relativePath, resolveOwn } from '../own-package'
import { type Compilation, descendants } from './program'

/** The files that declare Varve's decorators. */
const HOMES = /^lib\/(model\/decorators\/|runtime\/telemetry\/trace\.ts)/
const MARKERS = ['field', 'partitionKey', 'nonExposed', 'calculatedField', 'sequencedBy']

/** Recognises Varve's decorators by what they refer to, however they are spelt. */
export interface Decorators {
  /** The names under which `varve` exports the decorators of a node, seen through the app's own wrappers. */
  readonly on: (node: ts.Node) => string[]
  /** Whether this decorator itself, and not one that it wraps, is read only by the build. */
  readonly isMarker: (decorator: ts.Decorator) => boolean
}

export function findDecorators({ program, checker, files }: Compilation): Decorators {
  const target = (symbol: ts.Symbol): ts.Symbol =>
    symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol

  function exportsOf(entry: string): ts.Symbol[] {
    const file = program.getSourceFile(resolveOwn(entry) ?? '')
    const module = file && checker.getSymbolAtLocation(file)
    return module ? checker.getExportsOfModule(module) : []
  }

  const exported = new Map<ts.Symbol, string>()
  for (const symbol of exportsOf('varve')) {
    const home = target(symbol).valueDeclaration?.getSourceFile().fileName
    if (home && HOMES.test(relativePath(packageRoot, home))) exported.set(target(symbol), symbol.name)
  }
  // Another entry may have an adapter in a decorator's place, under the same name but for its capitals.
  const names = new Map([...exported.values()].map((name) => [name.toLowerCase(), name]))
  for (const symbol of frameworkEntries.flatMap(exportsOf)) {
    const name = names.get(symbol.name.toLowerCase())
    if (name && target(symbol).valueDeclaration) exported.set(target(symbol), name)
  }

  const symbolOf: (node: ts.Node) => ts.Symbol | undefined = memoize((node) => {
    if (ts.isCallExpression(node) || ts.isParenthesizedExpression(node)) return symbolOf(node.expression)
    const symbol = checker.getSymbolAtLocation(node)
    return symbol && target(symbol)
  })

  function namesBehind(symbol: ts.Symbol | undefined, seen: Set<ts.Symbol>): string[] {
    if (!symbol || seen.has(symbol)) return []
    seen.add(symbol)
    const name = exported.get(symbol)
    if (name) return [name]

    const declaration = symbol.valueDeclaration
    if (!declaration || !files.includes(declaration.getSourceFile())) return []
    if (ts.isBindingElement(declaration)) {
      const key = (declaration.propertyName ?? declaration.name).getText()
      const property = checker.getTypeAtLocation(declaration.parent).getProperty(key)
      return namesBehind(property && target(property), seen)
    }
    if (!ts.isVariableDeclaration(declaration) && !ts.isFunctionDeclaration(declaration)) return []
    return descendants(declaration, ts.isIdentifier).flatMap((identifier) => namesBehind(symbolOf(identifier), seen))
  }

  return {
    on(node) {
      const decorators = (ts.canHaveDecorators(node) && ts.getDecorators(node)) || []
      return decorators.flatMap(({ expression }) => namesBehind(symbolOf(expression), new Set()))
    },
    isMarker({ expression }) {
      const symbol = symbolOf(expression)
      const name = symbol && exported.get(symbol)
      return name !== undefined && MARKERS.includes(name)
    },
  }
}
