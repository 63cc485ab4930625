import ts from 'typescript'
import { descendants } from '../../build/source/program'

export interface Field {
  readonly name: string
  readonly optional: boolean
  /** As the compiler prints it, so that equal types have equal text. */
  readonly type: string
}

export interface ParsedField extends Field {
  /** The names that the type refers to. */
  readonly uses: readonly string[]
}

const printer = ts.createPrinter({ removeComments: true })

// Beside the language's reserved words: what a parameter cannot be called, and what every object has.
const unusable = ['arguments', 'await', 'eval', 'constructor', '__proto__']

/** Reads `name:type` and `name?:type`. Optional fields come last, as a constructor needs them. */
export function parseFields(texts: readonly string[]): ParsedField[] {
  const fields = texts.map(parseField)
  const repeated = fields.find(({ name }, index) => fields.findIndex((other) => other.name === name) !== index)
  if (repeated) throw new Error(`The field "${repeated.name}" is given twice. Leave one out.`)
  return fields.sort((a, b) => Number(a.optional) - Number(b.optional))
}

export function printType(type: ts.TypeNode, file: ts.SourceFile): string {
  return printer.printNode(ts.EmitHint.Unspecified, type, file)
}

function parseField(text: string): ParsedField {
  const [, name, mark, type = ''] = /^([A-Za-z_]\w*)(\??):(.+)$/s.exec(text) ?? []
  if (!name) throw new Error(`${JSON.stringify(text)} is not a field. Write name:type, such as title:string.`)
  if (isReserved(name)) throw new Error(`"${name}" is reserved in JavaScript. Give the field another name.`)

  const source = `type T = ${type}`
  const file = ts.createSourceFile('field.ts', source, ts.ScriptTarget.Latest, true)
  const [alias, ...rest] = file.statements
  const { diagnostics = [] } = ts.transpileModule(source, { reportDiagnostics: true })
  if (!alias || !ts.isTypeAliasDeclaration(alias) || rest.length > 0 || diagnostics.length > 0) {
    throw new Error(`${JSON.stringify(type)} is not a type. For "${name}", write one such as string or 'UUID[]'.`)
  }
  if (descendants(alias, isNotData).length > 0) {
    throw new Error(`The type of "${name}" must be data, with no function, typeof or import. Name a type instead.`)
  }
  const uses = descendants(alias, ts.isTypeReferenceNode).map(({ typeName }) => typeName.getFirstToken() ?? typeName)
  return { name, optional: mark === '?', type: printType(alias.type, file), uses: uses.map((node) => node.getText()) }
}

function isNotData(node: ts.Node): node is ts.Node {
  return ts.isFunctionLike(node) && !ts.isIndexSignatureDeclaration(node)
    ? true
    : ts.isTypeQueryNode(node) || ts.isImportTypeNode(node)
}

function isReserved(name: string): boolean {
  const token = ts.createScanner(ts.ScriptTarget.Latest, true, undefined, name).scan()
  const { FirstReservedWord, LastFutureReservedWord } = ts.SyntaxKind
  return unusable.includes(name) || (token >= FirstReservedWord && token <= LastFutureReservedWord)
}
