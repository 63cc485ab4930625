import type ts from 'typescript'

/** A function that the build adds to a file. It returns its first argument, and notes something about it. */
export interface Marker {
  readonly name: string
  readonly source: string
}

/** An expression that is to pass through a marker, so that the running app knows what only the compiler could tell. */
export interface Mark {
  readonly expression: ts.Expression
  readonly marker: Marker
  /** The text of the marker's other arguments. */
  readonly rest: readonly string[]
}

/** Adds a file's marks to its text, in which nothing may have moved. Its lines stay where they were. */
export function withMarks(file: ts.SourceFile, text: string, all: readonly Mark[]): string {
  const marks = all
    .filter(({ expression }) => expression.getSourceFile() === file)
    .sort((a, b) => b.expression.getWidth() - a.expression.getWidth())
  // Of two additions in one place, the later ends up in front. So the widest mark is closed first, and opened last.
  const insertions = [
    ...marks.map(({ expression, rest }) => ({ place: expression.end, addition: `${[')', ...rest].join(', ')})` })),
    ...marks
      .toReversed()
      .map(({ expression, marker }) => ({ place: expression.getStart(), addition: ` ${marker.name}((` })),
  ].sort((a, b) => b.place - a.place)
  for (const { place, addition } of insertions) text = text.slice(0, place) + addition + text.slice(place)
  return text + [...new Set(marks.map(({ marker }) => marker.source))].join('')
}
