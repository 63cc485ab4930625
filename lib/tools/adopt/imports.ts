import ts from 'typescript'
import { entryFor } from '../../build/framework-packages'
import { applyEdits, type Edit, remove, replace } from './edits'
import { isFacade } from './facade'
import { type Binding, type Element, type List, quoted, rewriteLists } from './lists'
import type { Names, Verdict } from './names'
import type { Note } from './notes'
import { isSpecifier, memberOf, type Source } from './source'

/** Rewrites one file: its imports of the frameworks, each use of what they bring, and what the source has removed. */
export function adoptFile(source: Source, names: Names, file: ts.SourceFile): { text: string; notes: Note[] } {
  const edits: Edit[] = []
  const notes: Note[] = []
  const note = (topic: Note['topic'], node: ts.Node, message: string): void =>
    void notes.push({ topic, at: source.compilation.at(node), message })

  const identifiers = source.find(ts.isIdentifier, [file]).filter((it) => !isMember(it))
  const taken = new Set(identifiers.map(({ text }) => text))
  /** The values of `varve` that the file has under their own names, where nothing hides them. */
  const atHand = new Set<string>()
  for (const element of source.find(ts.isImportSpecifier, [file])) {
    const { name } = element
    const isPlain = source.exportsOf('varve').get(name.text) === source.target(name)
    const mentions = identifiers.filter(({ text }) => text === name.text).length
    const isVisible = isPlain && mentions === source.referencesTo(name).length + 1
    if (isVisible && !ts.isTypeOnlyImportDeclaration(element)) atHand.add(name.text)
  }

  function adoptElement(element: Element, from: string, entry: string): Binding[] {
    if (source.isRemoved(element)) return []
    const [name, local] = [nameOf(element), element.name.text]
    const symbol = source.exportsOf(entry).get(name)
    if (!symbol) {
      note('manual', element, `${name} of ${from} has no counterpart in Varve.`)
      return [{ from, name, local }]
    }
    const keep = (why: string): Binding => {
      if (why) note('kept', element, `${name}: ${why}.`)
      return { from: entry, name, local }
    }
    const uses = ts.isImportSpecifier(element) ? source.referencesTo(element.name) : []
    if (uses.length === 0) {
      if (ts.isImportSpecifier(element) && (isFacade(name) || wasUsed(element.name))) return []
      const verdict = names.ofExport(symbol)
      return ['kept' in verdict ? keep(verdict.kept) : { from: 'varve', name: verdict.name, local }]
    }

    const verdicts = names.ofUses(symbol, uses)
    const reasons = new Set(verdicts.flatMap((verdict) => ('kept' in verdict ? verdict.kept : [])))
    const bindings = [...reasons].map(keep).slice(0, 1)
    const wanted = new Set(verdicts.flatMap((verdict) => ('name' in verdict ? verdict.name : [])))
    const isWhole = bindings.length === 0 && wanted.size === 1
    for (const plain of wanted) {
      let called = plain
      if (local === plain || !atHand.has(plain)) {
        const keepsName = isWhole && (local !== name || local === plain || taken.has(plain))
        called = keepsName ? local : freeName(plain)
        bindings.push({ from: 'varve', name: plain, local: called })
        if (called === plain && !taken.has(plain) && !ts.isTypeOnlyImportOrExportDeclaration(element)) atHand.add(plain)
        taken.add(called)
      }
      for (const [index, use] of uses.entries()) edits.push(...rename(use, verdicts[index], plain, called))
    }
    return bindings
  }

  function freeName(name: string): string {
    return taken.has(name) ? freeName(`${name}_`) : name
  }

  function wasUsed(name: ts.Identifier): boolean {
    return source.referencesTo(name, { evenRemoved: true }).length > source.referencesTo(name).length
  }

  const lists: List[] = []
  for (const specifier of source.find(isSpecifier, [file])) {
    const { parent: statement, text: from } = specifier
    const entry = entryFor(from)
    if (!entry) continue
    const clause = ts.isImportDeclaration(statement) ? statement.importClause : undefined
    const named = ts.isExportDeclaration(statement) ? statement.exportClause : clause?.namedBindings
    if (named && 'elements' in named && !clause?.name) {
      const elements: ts.NodeArray<Element> = named.elements
      lists.push({ specifier, elements, bindings: elements.map((element) => adoptElement(element, from, entry)) })
    } else if (named && ts.isNamespaceImport(named) && wasUsed(named.name) && !source.referencesTo(named.name)[0]) {
      edits.push(remove(statement))
    } else {
      edits.push(replace(specifier, quoted(specifier, entry)))
      note('kept', specifier, 'The whole module, which is not imported name by name.')
    }
  }

  for (const node of source.removed) {
    if (node.getSourceFile() !== file || ts.isExportSpecifier(node)) continue
    const isBare = ts.isParameter(node) && !node.parent.getChildren().some((it) => it.getText() === '(')
    edits.push(ts.isParameter(node) ? replace(node, isBare ? '()' : '') : remove(node))
  }
  return { text: applyEdits(file.text, [...edits, ...rewriteLists(lists)]), notes }
}

function rename(use: ts.Identifier, verdict: Verdict | undefined, plain: string, local: string): Edit[] {
  if (!verdict || !('name' in verdict) || verdict.name !== plain) return []
  const member = memberOf(use)
  const edits = member && verdict.member ? [replace(member, verdict.member)] : []
  if (local === use.text) return edits
  // In these two, the name is also one that other code sees.
  if (ts.isShorthandPropertyAssignment(use.parent)) return [replace(use, `${use.text}: ${local}`)]
  if (ts.isExportSpecifier(use.parent) && !use.parent.propertyName) return [replace(use, `${local} as ${use.text}`)]
  return [replace(use, local), ...edits]
}

function nameOf({ propertyName, name }: Element): string {
  return (propertyName ?? name).text
}

function isMember(node: ts.Identifier): boolean {
  const { parent } = node
  return (ts.isPropertyAccessExpression(parent) || ts.isPropertyAssignment(parent)) && parent.name === node
}
