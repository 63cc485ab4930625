import ts from 'typescript'
import { findDecorators } from '../../build/source/decorators'
import { type Effect, Effects } from './effects'
import type { Note } from './notes'
import type { Source } from './source'

/** Finds the code whose behaviour Varve's guarantees change. */
export function review(source: Source): Note[] {
  const { checker, at } = source.compilation
  const effects = new Effects(source)
  const decorators = findDecorators(source.compilation)
  const notes: Note[] = []

  const has = (node: ts.Node, ...names: string[]): boolean => decorators.on(node).some((it) => names.includes(it))
  const report = (topic: Note['topic'], name: string, found: readonly Effect[]): void => {
    for (const { node, what } of found) notes.push({ topic, at: at(node), message: `${name} ${what}` })
  }
  const isUsed = ({ name }: ts.ParameterDeclaration): boolean =>
    !ts.isIdentifier(name) || source.referencesTo(name).length > 0

  for (const type of source.find(ts.isClassDeclaration)) {
    const owner = type.name?.text ?? 'The default export'
    const isCommand = has(type, 'Command', 'ScheduledCommand')
    if (isCommand || has(type, 'EventHandler', 'GlobalEventHandler')) {
      const symbol = checker.getTypeAtLocation(type).getSymbol()
      const handle = symbol && checker.getTypeOfSymbol(symbol).getProperty('handle')?.valueDeclaration
      const name = handle && ts.getNameOfDeclaration(handle)
      const found = (name ? effects.functionsBehind(name) : []).flatMap((body) => effects.of(body))
      const outside = found.filter(({ kind }) => kind === 'outside')
      const reads = found.some(({ kind }) => kind === 'entity')
      report(isCommand ? (reads ? 'commands' : 'unread') : 'handlers', owner, outside)
    }
    for (const method of type.members.filter(ts.isMethodDeclaration)) {
      const name = `${owner}.${method.name.getText()}`
      const projects = has(method, 'projects')
      if (projects || has(method, 'reduces')) report('impure', name, effects.of(method))
      // The row is the second parameter, or the third after the id that a join by array or filter passes.
      const row = method.parameters.slice(1, 3).find((it) => !isId(checker, it))
      if (projects && row && isUsed(row)) {
        notes.push({ topic: 'projections', at: at(method), message: `${name} reads ${row.name.getText()}` })
      }
    }
  }
  for (const { expression } of source.find(ts.isCallExpression)) {
    if (source.ownName(expression) !== 'flush') continue
    notes.push({ topic: 'flushes', at: at(expression), message: `${expression.getText()}()` })
  }
  return notes
}

function isId(checker: ts.TypeChecker, parameter: ts.ParameterDeclaration): boolean {
  const type = checker.getNonNullableType(checker.getTypeAtLocation(parameter))
  return (type.flags & ts.TypeFlags.StringLike) !== 0 || /^UUID\b/.test(parameter.type?.getText() ?? '')
}
