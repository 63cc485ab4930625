import { isBuiltin } from 'node:module'
import ts from 'typescript'
import { entryFor } from '../../build/framework-packages'
import type { Change } from './changes'
import type { Ties } from './facade'
import type { Note } from './notes'
import { settingsIn } from './settings'
import { isSpecifier, type Source } from './source'

/** What the rewrite leaves as it is, though its author should know. */
export function findLeftovers(source: Source, ties: Ties): Note[] {
  const notes: Note[] = []
  const note = (topic: Note['topic'], node: ts.Node, message: string): void =>
    void notes.push({ topic, at: source.compilation.at(node), message })

  for (const { why, node } of ties.configuration) note('kept', node, `The old \`configure\` stays, for ${why}.`)
  for (const setting of settingsIn(source).filter(({ name }) => name.text === 'rockets')) {
    note('rockets', setting, 'config.rockets fails the build unless it is empty')
  }
  for (const literal of source.find(ts.isStringLiteralLike)) {
    const { text, parent } = literal
    const isPackage = text.startsWith('@') && entryFor(text)
    if (!isSpecifier(literal)) {
      if (isPackage) note('manual', literal, `This names ${text}, and is no import.`)
    } else if (isPackage && !source.mayChange(literal.getSourceFile())) {
      note('manual', literal, "This file is outside the app's folder.")
    } else if (/^[^.].*\brocket-|^rocket-/.test(text)) {
      note('rockets', literal, text)
    } else if (isLazy(parent) && text.startsWith('.') && !/\.([cm]?js|json)$/.test(text)) {
      note('manual', literal, `Under "module": "node16", tsc wants the .js file's name in import('${text}').`)
    }
  }
  for (const { name } of source.find(ts.isNamespaceImport)) {
    const isCalled = (use: ts.Node): boolean =>
      (ts.isCallExpression(use.parent) || ts.isNewExpression(use.parent)) && use.parent.expression === use
    if (!source.referencesTo(name).some(isCalled)) continue
    note('manual', name, `What \`import * as\` gives cannot be called. Write \`import ${name.text} from\`.`)
  }
  return notes
}

function isLazy(node: ts.Node): boolean {
  return ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword
}

/** The packages that the app imports once the changes are made, each with a place where it does today. */
export function importsAfter(source: Source, changes: readonly Change[]): Map<string, string> {
  const packages = new Map<string, string>()
  for (const file of source.files) {
    const change = changes.find((it) => it.file === source.pathOf(file))
    const { importedFiles } = ts.preProcessFile(change ? String(change.after ?? '') : file.text, true, true)
    for (const specifier of source.find(isSpecifier, [file])) {
      const { text } = specifier
      const home = source.target(specifier)?.valueDeclaration
      const isLocal = /^[./#]/.test(text) || source.files.some((it) => it === home)
      if (isLocal || isBuiltin(text) || !importedFiles.some(({ fileName }) => fileName === text)) continue
      const name = text.split('/', text.startsWith('@') ? 2 : 1).join('/')
      if (!packages.has(name)) packages.set(name, source.compilation.at(specifier))
    }
  }
  return packages
}
