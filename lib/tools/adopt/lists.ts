import ts from 'typescript'
import { commentsIn, type Edit, insert, newlineOf, remove, removeItems, replace, textBefore } from './edits'

export type Element = ts.ImportSpecifier | ts.ExportSpecifier

export interface Binding {
  readonly from: string
  readonly name: string
  readonly local: string
}

/** The braces of an import or an export, and what is to stand for each name in them. */
export interface List {
  readonly specifier: ts.StringLiteralLike
  readonly elements: ts.NodeArray<Element>
  readonly bindings: readonly (readonly Binding[])[]
}

/** One statement of the result. */
interface Group {
  readonly from: string
  /** The statement that it is, or else the one that it is written after. */
  readonly list: List
  readonly isNew: boolean
  readonly arrivals: string[]
}

const LINE_WIDTH = 120

/** Several packages become one, so their lists merge. A list that holds a comment stays where it is. */
export function rewriteLists(lists: readonly List[]): Edit[] {
  const groups = new Map<string, Group>()
  const keyOf = (list: List, from: string): string =>
    `${from} ${opening(list)} ${hasComment(list) ? list.specifier.pos : ''}`
  const hosted = (list: List): Group | undefined => [...groups.values()].find((it) => it.list === list && !it.isNew)

  for (const isNew of [false, true]) {
    for (const list of lists) {
      const modules = list.bindings.flat().map(({ from }) => from)
      for (const from of modules.sort((a, b) => a.length - b.length)) {
        if (groups.has(keyOf(list, from)) || (!isNew && hosted(list))) continue
        groups.set(keyOf(list, from), { from, list, isNew, arrivals: [] })
      }
    }
  }
  for (const list of lists) {
    for (const [index, element] of list.elements.entries()) {
      for (const binding of list.bindings[index] ?? []) {
        const group = groups.get(keyOf(list, binding.from))
        if (group !== hosted(list)) group?.arrivals.push(print(element, binding))
      }
    }
  }

  return lists.flatMap((list) => {
    const statement = list.specifier.parent
    const host = hosted(list)
    const newline = newlineOf(statement.getSourceFile().text)
    const end = statement.getText().endsWith(';') ? ';' : ''
    const added = [...groups.values()]
      .filter((group) => group.list === list && group.isNew)
      .map(
        (group) =>
          `${opening(list)}${inBraces(group, group.arrivals)} from ${quoted(list.specifier, group.from)}${end}`,
      )
    if (!host) return [remove(statement)]
    return [...rewriteHost(host, newline), ...added.map((text) => insert(statement.end, newline + text))]
  })
}

function rewriteHost(host: Group, newline: string): Edit[] {
  const { from, list, arrivals } = host
  const { specifier, elements, bindings } = list
  const texts = elements.map((element, index) =>
    (bindings[index] ?? []).filter((it) => it.from === from).map((it) => print(element, it)),
  )
  const module = replace(specifier, quoted(specifier, from))
  const braces = elements[0]?.parent
  const isReshaped = arrivals.length > 0 || texts.some(({ length }) => length !== 1)
  if (braces && isReshaped && !hasComment(list)) {
    return [replace(braces, inBraces(host, [...texts.flat(), ...arrivals])), module]
  }

  const last = texts.findLastIndex((it) => it.length > 0)
  const edits = elements.flatMap((element, index) => {
    const own = [...(texts[index] ?? []), ...(index === last ? arrivals : [])]
    const gap = textBefore(element).trim() === '' ? newline + textBefore(element) : ' '
    const text = own.join(`,${gap}`)
    return text === '' || text === plainText(element) ? [] : [replace(element, text)]
  })
  const gone = elements.filter((_, index) => texts[index]?.length === 0)
  return [...edits, ...removeItems(elements, gone), module]
}

/** On one line if the statement fits, and otherwise a name to a line. */
function inBraces({ from, list }: Group, names: readonly string[]): string {
  const flat = `{ ${names.join(', ')} }`
  if (`${opening(list)}${flat} from '${from}';`.length <= LINE_WIDTH) return flat
  const { text } = list.specifier.getSourceFile()
  const indent = /^[ \t]+(?=[\w@])/m.exec(text)?.[0] ?? '  '
  return ['{', ...names.map((name) => `${indent}${name},`), '}'].join(newlineOf(text))
}

function plainText(element: Element): string {
  return print(element, { name: (element.propertyName ?? element.name).text, local: element.name.text })
}

function print(element: Element, { name, local }: Omit<Binding, 'from'>): string {
  return `${element.isTypeOnly ? 'type ' : ''}${name === local ? name : `${name} as ${local}`}`
}

function opening({ specifier: { parent } }: List): string {
  if (ts.isExportDeclaration(parent)) return parent.isTypeOnly ? 'export type ' : 'export '
  const clause = (parent as ts.ImportDeclaration).importClause
  return clause && ts.isTypeOnlyImportDeclaration(clause) ? 'import type ' : 'import '
}

function hasComment({ specifier }: List): boolean {
  return commentsIn(specifier.parent).length > 0
}

/** In the quotes that the old name had. */
export function quoted(specifier: ts.Node, module: string): string {
  const [quote] = specifier.getText()
  return `${quote}${module}${quote}`
}
