import type { EventType, PluginHost } from '../../model/plugin'
import type { Block, Position } from './blocks'
import { type Field, loosely } from './cells'
import { parseCsv } from './csv'
import { quote, type ReadOptions, Refusal, setting } from './options'

/** What the top of a file says about the rest. */
export interface Layout {
  readonly event: string
  /** The field that the file says identifies the entity. */
  readonly entityId?: string
  /** Absent for JSON Lines. */
  readonly table?: { readonly delimiter: string; readonly headings: readonly string[] }
  readonly firstRow: Position
}

/** The first line of Booster's batch files, by the loose forms of its names. */
type Preamble = Partial<Record<'entityid' | 'eventtypename' | 'entitytypename', string>>

const delimiters = [',', ';', '\t', '|']
const headerWithin = 50
const comment = /^(#|\/\/|```)/

export function findEventType(host: PluginHost, name: string): EventType {
  const type = host.eventType(name)
  if (!type) throw new Refusal(`The app has no event ${quote(name)}. Name a class that has @Event.`)
  return type
}

/** Gives a heading's field, `null` if its column is left out, and `undefined` if it is unknown. */
export function fieldFinder(type: EventType, options: ReadOptions): (heading: string) => Field | null | undefined {
  const fields = inputFields(type)
  const named = (name: string): Field | undefined => {
    const close = fields.filter((field) => loosely(field.name) === loosely(name))
    return close.length === 1 ? close[0] : close.find((field) => field.name === name)
  }
  const chosen = new Map<string, Field | null>(options.ignore?.map((heading) => [loosely(heading), null]))
  for (const [heading, name] of Object.entries(options.columns ?? {})) {
    const field = named(name)
    if (!field) throw new Refusal(`${type.name} has no field ${quote(name)}. It has ${names(fields)}.`)
    chosen.set(loosely(heading), field)
  }
  const known = new Map<string, Field | null | undefined>()
  return (heading) => {
    if (!known.has(heading))
      known.set(heading, chosen.has(loosely(heading)) ? chosen.get(loosely(heading)) : named(heading))
    return known.get(heading)
  }
}

export function findLayout(block: Block, options: ReadOptions, host: PluginHost): Layout {
  const top = block.lines.slice(0, headerWithin).map((line) => line.trim())
  const first = top.findIndex((line) => line !== '' && !comment.test(line))
  if (first < 0 && block.lines.every((line) => line.trim() === '')) throw new Refusal('The file is empty.')
  if (/^\[\s*(\{|\]|$)|^\{$/.test(top[first] ?? '')) {
    throw new Refusal("The file is JSON, but not JSON Lines. Put one object on each line, as `jq -c '.[]'` does.")
  }
  const isJson = top[first]?.startsWith('{')
  const preamble = isJson ? jsonPreamble(top[first] as string) : top.map(csvPreamble).find(Boolean)
  const type = chooseEvent(preamble ?? {}, options, host)
  const find = fieldFinder(type, options)
  const entityId = preamble?.entityid && find(preamble.entityid)?.name
  if (preamble?.entityid && !entityId) {
    throw new Refusal(`The file gives ${quote(preamble.entityid)} as entityId, but ${type.name} has no such field.`)
  }
  const common = { event: type.name, entityId }
  if (isJson) return { ...common, firstRow: block.after(preamble ? first + 1 : first) }

  // The header is the row, under any delimiter, that names the most fields. What stands above it is a title.
  let best = { score: 0, delimiter: ',', headings: [] as readonly string[], end: 0 }
  for (const delimiter of delimiters) {
    for (const record of parseCsv(block.lines.slice(0, headerWithin), delimiter, true).records) {
      if (!('cells' in record)) continue
      const score = new Set(record.cells.map(find).filter(Boolean)).size
      if (score > best.score) best = { score, delimiter, headings: record.cells, end: record.end }
    }
  }
  if (best.score === 0) {
    throw new Refusal(
      `No header in the first ${headerWithin} lines names a field of ${type.name} (${names(inputFields(type))}). ` +
        `Add one, with commas, semicolons or tabs, or give ${setting('columns', 'HEADING=FIELD')}.`,
    )
  }
  const headings = best.headings.slice(0, best.headings.findLastIndex((heading) => heading.trim() !== '') + 1)
  checkHeadings(headings, find, type, best.end)
  return { ...common, table: { delimiter: best.delimiter, headings }, firstRow: block.after(best.end) }
}

function checkHeadings(
  headings: readonly string[],
  find: ReturnType<typeof fieldFinder>,
  type: EventType,
  line: number,
): void {
  const fields = inputFields(type)
  const found = headings.map(find)
  // A column with no heading before the others is a data frame's row numbers, or a sheet's margin.
  const unknown = headings.filter((heading, index) => found[index] === undefined && heading.trim() !== '')
  if (unknown.length > 0) {
    throw new Refusal(
      `Line ${line} has ${unknown.slice(0, 10).map(quote).join(', ')}, but the fields of ${type.name} are ${names(fields)}. ` +
        `Give ${setting('columns', 'HEADING=FIELD')} or ${setting('ignore', 'HEADING')}.`,
    )
  }
  const twice = found.find((field, index) => field && found.indexOf(field) < index)
  if (twice) throw new Refusal(`Line ${line} has two columns for ${twice.name}. Remove or rename one.`)
  const missing = fields.filter((field) => isRequired(field) && !found.includes(field))
  if (missing.length > 0)
    throw new Refusal(`Line ${line} has no column for ${names(missing)}, which ${type.name} requires.`)
}

function chooseEvent(
  { eventtypename: named, entitytypename: entity }: Preamble,
  { event }: ReadOptions,
  host: PluginHost,
): EventType {
  if (named && event && named !== event) {
    throw new Refusal(`The file names the event ${quote(named)}, but was to be imported as ${event}.`)
  }
  const name = named ?? event
  if (!name) throw new Refusal(`The file does not name its event. Give ${setting('event', 'NAME')}.`)
  const type = findEventType(host, name)
  if (entity && entity !== type.entity) {
    throw new Refusal(`The file names the entity ${quote(entity)}, but ${type.entity ?? 'no entity'} reduces ${name}.`)
  }
  return type
}

function csvPreamble(line: string): Preamble | undefined {
  const pairs = line.split(/[,;\t|]/).map((cell) => cell.replaceAll('"', '').split(':'))
  return preambleOf(pairs.filter(([name]) => name?.trim()))
}

function jsonPreamble(line: string): Preamble | undefined {
  try {
    return preambleOf(Object.entries(JSON.parse(line) as object))
  } catch {
    return undefined
  }
}

function preambleOf(pairs: readonly (readonly unknown[])[]): Preamble | undefined {
  const preamble: Record<string, string> = {}
  for (const [name, value] of pairs) {
    const key = loosely(String(name))
    if (typeof value !== 'string' || !/^(entityid|eventtypename|entitytypename)$/.test(key)) return undefined
    preamble[key] = value.trim()
  }
  return preamble.eventtypename ? preamble : undefined
}

function inputFields({ fields }: EventType): Field[] {
  return fields.filter(({ hidden, computed }) => !hidden && !computed)
}

function isRequired({ type, defaulted }: Field): boolean {
  return !defaulted && !type.optional && !type.nullable
}

function names(fields: readonly Field[]): string {
  return fields.map(({ name }) => name).join(', ')
}
