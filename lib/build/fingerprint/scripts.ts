import { readFileSync } from 'node:fs'
import ts from 'typescript'
import { descendants } from '../source/program'
import { accessAt } from './access'
import { noteBuiltIn, noteEnvironment, noteLocale } from './environment'
import { isImporting, isReference } from './syntax'
import type { Unit } from './unit'

/** The JavaScript file of the app's that a specifier leads to, if it leads to one. */
export type FindScript = (specifier: string, importer: string) => string | undefined

/**
 * Notes what one of the app's files that count as a whole reads from outside the bundle, with the files that it loads.
 * The compiler may never have seen them, as when a declaration file stands beside one.
 */
export function scanScript(unit: Unit, entry: string, find: FindScript): void {
  const files = new Set([entry])
  for (const name of files) {
    const file = ts.createSourceFile(name, readFileSync(name, 'utf8'), ts.ScriptTarget.Latest, true)
    for (const node of descendants(file, ts.isIdentifier)) {
      noteLocale(unit, node.text)
      if (!isReference(node)) continue
      const { keys } = accessAt(node)
      const [global, ...rest] = /^global(This)?$/.test(node.text) ? keys : [node.text, ...keys]
      if (global === 'process') noteEnvironment(unit, node, rest)
    }
    for (const node of descendants(file, isLoading)) {
      const specifier = ts.isCallExpression(node) ? node.arguments[0] : node.moduleSpecifier
      if (specifier && ts.isStringLiteralLike(specifier)) {
        const found = find(specifier.text, name)
        if (found) files.add(found)
        const use = ts.isCallExpression(node) ? node : specifier
        noteBuiltIn(unit, specifier.text.replace(/^node:/, ''), use, accessAt(use).keys)
      } else if (specifier) unit.gaps.push({ node, what: 'module' })
    }
  }
}

function isLoading(node: ts.Node): node is ts.CallExpression | ts.ImportDeclaration | ts.ExportDeclaration {
  return isImporting(node) || ts.isImportDeclaration(node) || ts.isExportDeclaration(node)
}
