import ts from 'typescript'

export interface Edit {
  readonly start: number
  readonly end: number
  readonly text: string
}

/** An edit that starts inside a removal goes with it. Insertions at one place keep their order. */
export function applyEdits(text: string, edits: readonly Edit[]): string {
  const inserts = ({ start, end }: Edit): number => Number(start === end)
  let result = ''
  let position = 0
  for (const edit of edits.toSorted((a, b) => a.start - b.start || inserts(b) - inserts(a) || b.end - a.end)) {
    if (edit.start >= position) result += text.slice(position, edit.start) + edit.text
    position = Math.max(position, edit.end)
  }
  return result + text.slice(position)
}

/** Comments inside the node stay, ahead of the new text. */
export function replace(node: ts.Node, text: string): Edit {
  const lineBreak = newlineOf(node.getSourceFile().text) + indentOf(node)
  const comments = commentsIn(node).map((comment) => comment + (comment.startsWith('//') ? lineBreak : ' '))
  return { start: node.getStart(), end: node.end, text: comments.join('') + text }
}

export function insert(position: number, text: string): Edit {
  return { start: position, end: position, text }
}

/** Takes the node's line with it, if nothing else is there. Comments in it and around it stay. */
export function remove(node: ts.Node, end = node.end): Edit {
  const { text } = node.getSourceFile()
  const start = node.getStart()
  const before = textBefore(node)
  const [after = '', newline] = /^[ \t]*(\r?\n|$)?/.exec(text.slice(end)) ?? []
  const comments = replace(node, '').text
  if (comments) return { start, end, text: newline === undefined ? comments : comments.trimEnd() }
  if (newline === undefined) return { start, end: end + after.length, text: '' }
  if (before.trim() === '') return { start: start - before.length, end: end + after.length, text: '' }
  return { start: start - (before.length - before.trimEnd().length), end, text: '' }
}

/** Removes items from a list with commas, which ends in a comma afterwards only if it did before. */
export function removeItems<T extends ts.Node>(list: ts.NodeArray<T>, gone: readonly T[]): Edit[] {
  const commaAfter = (item: T): ts.Node | undefined => {
    const siblings = item.parent.getChildren().flatMap((it) => (isSyntaxList(it) ? it.getChildren() : []))
    return siblings[siblings.indexOf(item) + 1]
  }
  const edits = gone.flatMap((item) => {
    const comma = commaAfter(item)
    return !comma || comma.getStart() === item.end ? [remove(item, comma?.end)] : [remove(item), replace(comma, '')]
  })
  const last = list.findLast((item) => !gone.includes(item))
  const comma = last && !list.hasTrailingComma && last !== list.at(-1) && commaAfter(last)
  return comma ? [...edits, replace(comma, '')] : edits
}

function isSyntaxList(node: ts.Node): boolean {
  return node.kind === ts.SyntaxKind.SyntaxList
}

/** The comments between a node's first token and its last. */
export function commentsIn(node: ts.Node): string[] {
  const tokensOf = (it: ts.Node): ts.Node[] =>
    ts.isJSDoc(it) ? [] : ts.isToken(it) ? [it] : it.getChildren().flatMap(tokensOf)
  const gaps = tokensOf(node).map((token) => token.getFullText().slice(0, token.getLeadingTriviaWidth()))
  return gaps.slice(1).flatMap((gap) => gap.match(/\/\/.*|\/\*[^]*?\*\//g) ?? [])
}

export function indentOf(node: ts.Node): string {
  return /^[ \t]*/.exec(textBefore(node))?.[0] ?? ''
}

/** What precedes the node on its line. */
export function textBefore(node: ts.Node): string {
  const { text } = node.getSourceFile()
  const start = node.getStart()
  return text.slice(text.slice(0, start).lastIndexOf('\n') + 1, start)
}

export function newlineOf(text: string): string {
  return text.includes('\r\n') ? '\r\n' : '\n'
}
