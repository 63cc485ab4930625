import { createRequire } from 'node:module'
import path from 'node:path'
import type * as Prettier from 'prettier'
import ts from 'typescript'

/**
 * Lays out the TypeScript that a command is about to write to `file`. The app's own Prettier does it, with the app's
 * settings or else with `defaults`. In an app without Prettier, the compiler indents it.
 */
export async function format(file: string, source: string, defaults?: Prettier.Options): Promise<string> {
  const prettier = findPrettier(file) ?? findPrettier(path.resolve('package.json'))
  if (!prettier) return indent(source)
  const style = (await prettier.resolveConfig(file, { editorconfig: true })) ?? defaults
  return prettier.format(source, { ...style, parser: 'typescript' })
}

/** Whether two sources differ at most in layout, quotes and comments. */
export function isSameCode(one: string, other: string): boolean {
  const outline = (source: string): string =>
    JSON.stringify(outlineOf(ts.createSourceFile('a.ts', source, ts.ScriptTarget.Latest)))
  return outline(one) === outline(other)
}

function outlineOf(node: ts.Node): unknown {
  if (ts.isParenthesizedTypeNode(node)) return outlineOf(node.type)
  if (ts.isIdentifier(node) || ts.isLiteralExpression(node)) return node.text
  const parts: unknown[] = [node.kind]
  node.forEachChild((child) => void parts.push(outlineOf(child)))
  return parts
}

function findPrettier(beside: string): typeof Prettier | undefined {
  const load = createRequire(beside)
  try {
    load.resolve('prettier')
  } catch {
    return undefined
  }
  return load('prettier') as typeof Prettier
}

function indent(source: string): string {
  const service = ts.createLanguageService(
    {
      getCompilationSettings: () => ({}),
      getScriptFileNames: () => ['a.ts'],
      getScriptVersion: () => '1',
      getScriptSnapshot: () => ts.ScriptSnapshot.fromString(source),
      getCurrentDirectory: () => '/',
      getDefaultLibFileName: () => '',
      readFile: () => undefined,
      fileExists: () => false,
    },
    undefined,
    ts.LanguageServiceMode.Syntactic,
  )
  const settings = { ...ts.getDefaultFormatCodeSettings('\n'), indentSize: 2, tabSize: 2 }
  const edits = service.getFormattingEditsForDocument('a.ts', {
    ...settings,
    insertSpaceAfterOpeningAndBeforeClosingEmptyBraces: false,
  })
  return edits.reduceRight(
    (text, { span, newText }) => text.slice(0, span.start) + newText + text.slice(span.start + span.length),
    source,
  )
}
