import ts from 'typescript'
import { toProblem } from '../../build/source/project'
import { ModelError } from '../../model/model-error'
import { applyEdits, indentOf, insert, newlineOf, removeItems, replace, textBefore } from './edits'

type Path = readonly (string | number)[]

/** A JSON file that may hold comments. A change leaves the rest of its text as it was. */
export class JsonFile {
  constructor(
    readonly name: string,
    public text: string,
  ) {
    const { error } = ts.parseConfigFileTextToJson(name, text)
    if (error) throw new ModelError([toProblem('.', error)])
  }

  get(...path: Path): unknown {
    const root: unknown = ts.parseConfigFileTextToJson(this.name, this.text).config
    return path.reduce((value, key) => (value as Record<string, unknown> | null | undefined)?.[key], root)
  }

  /** The members of an object that are strings. */
  strings(...path: Path): [string, string][] {
    return Object.entries(this.get(...path) ?? {}).filter((entry) => typeof entry[1] === 'string') as [string, string][]
  }

  at(...path: Path): string {
    const node = this.find(path)
    return `${this.name}:${(node?.getSourceFile().getLineAndCharacterOfPosition(node.getStart()).line ?? 0) + 1}`
  }

  set(path: readonly string[], value: unknown): void {
    if (JSON.stringify(this.get(...path)) === JSON.stringify(value)) return
    const [key = '', above] = [path.at(-1), path.slice(0, -1)]
    const newline = newlineOf(this.text)
    const step = /^[ \t]+(?=")/m.exec(this.text)?.[0] ?? ''
    const print = (it: unknown, indent: string): string =>
      JSON.stringify(it, undefined, step).replaceAll('\n', newline + indent)

    const existing = this.find(path)
    if (existing) {
      this.text = applyEdits(this.text, [replace(existing, print(value, indentOf(existing)))])
      return
    }
    const parent = this.find(above)
    if (!parent || !ts.isObjectLiteralExpression(parent)) {
      if (above.length > 0) return this.set(above, { [key]: value })
      this.text += print({ [key]: value }, '') + newline
      return
    }
    const last = parent.properties.at(-1)
    const isTall = last ? textBefore(last).trim() === '' : step !== ''
    const indent = last && isTall ? textBefore(last) : step.repeat(path.length)
    const member = `${JSON.stringify(key)}: ${isTall ? print(value, indent) : JSON.stringify(value)}`
    const comma = parent.properties.hasTrailingComma ? ',' : ''
    // After any comment on the last member. A line comment there needs the line to end.
    const inside = this.text.slice(0, parent.end - 1)
    const end = inside.trimEnd().length
    const closesBelow = inside.slice(end).includes('\n')
    const gap = isTall || closesBelow ? newline + indent : ' '
    const close = !last && isTall && !closesBelow ? newline + step.repeat(above.length) : ''
    this.text = applyEdits(this.text, [
      ...(last && !comma ? [insert(last.end, ',')] : []),
      insert(end, gap + member + comma + close),
    ])
  }

  delete(...path: Path): void {
    const node = this.find(path)
    if (!node) return
    const { parent } = node
    const edits = ts.isPropertyAssignment(parent)
      ? removeItems(parent.parent.properties, [parent])
      : removeItems((parent as ts.ArrayLiteralExpression).elements, [node])
    this.text = applyEdits(this.text, edits)
  }

  private find(path: Path): ts.Expression | undefined {
    const file = ts.createSourceFile(this.name, this.text, ts.ScriptTarget.JSON, true, ts.ScriptKind.JSON)
    let node: ts.Expression | undefined = (file as ts.JsonSourceFile).statements[0]?.expression
    for (const key of path) {
      if (node && ts.isArrayLiteralExpression(node)) node = node.elements[Number(key)]
      else if (node && ts.isObjectLiteralExpression(node)) {
        const members = node.properties.filter(ts.isPropertyAssignment)
        node = members.findLast(({ name }) => ts.isStringLiteral(name) && name.text === key)?.initializer
      } else return undefined
    }
    return node
  }
}
