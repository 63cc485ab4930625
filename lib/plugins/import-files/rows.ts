import type { EventType } from '../../model/plugin'
import type { Block, Position } from './blocks'
import type { Field } from './cells'
import { parseCsv } from './csv'
import { fieldFinder, type Layout } from './layout'
import { quote, type ReadOptions } from './options'

/** A cell is text to convert. A value is JSON to take as it is. */
export type Entry = { readonly field: Field } & ({ readonly cell: string } | { readonly value: unknown })

type Content = { readonly entries: readonly Entry[] } | { readonly problem: string }

export type Row = Content & {
  /** Where it starts. */
  readonly line: number
  readonly text: string
}

type Find = ReturnType<typeof fieldFinder>

/** Imported as an entity, such a row would count every amount twice. */
const totalLabel = /^((grand |sub-?)?totals?|sum|summe|gesamt|totaal|totale):?$/i

/** The rows that end in a block, and where the next block starts. */
export function readRows(
  block: Block,
  { table }: Layout,
  type: EventType,
  options: ReadOptions,
): { rows: Row[]; next: Position } {
  const find = fieldFinder(type, options)
  const rows: Row[] = []
  function add(first: number, text: string, content: Content): void {
    const isDamaged = block.damaged && text.includes('\ufffd')
    const checked = isDamaged ? { problem: "It has bytes that are not text in the file's encoding." } : content
    rows.push({ line: block.start.line + first, text, ...checked })
  }

  if (!table) {
    for (const [index, text] of block.lines.entries()) if (text.trim()) add(index, text, jsonEntries(text, type, find))
    return { rows, next: block.after(block.lines.length) }
  }
  const { delimiter, headings } = table
  const fields = headings.map(find)
  const { records, used } = parseCsv(block.lines, delimiter, block.isLast)
  for (const record of records) {
    // Files that were joined repeat their header.
    if ('cells' in record && headings.every((heading, index) => record.cells[index]?.trim() === heading.trim()))
      continue
    const text = block.lines.slice(record.first, record.end).join('\n')
    const isLast = block.isLast && record === records.at(-1)
    add(record.first, text, 'cells' in record ? csvEntries(record.cells, fields, isLast) : { problem: record.problem })
  }
  return { rows, next: block.after(used) }
}

function csvEntries(cells: readonly string[], fields: readonly ReturnType<Find>[], isLast: boolean): Content {
  const label = cells.find((cell) => cell !== '') ?? ''
  if (totalLabel.test(label) && (isLast || fields.some((_, index) => !cells[index]))) {
    return { problem: `It starts with ${quote(label)}, so it is taken for a sum of other rows.` }
  }
  if (cells.some((cell, index) => index >= fields.length && cell.trim() !== '')) {
    return {
      problem: `It has ${cells.length} cells, and the header has ${fields.length}. Quote a cell that holds the delimiter.`,
    }
  }
  const entries: Entry[] = []
  for (const [index, field] of fields.entries()) {
    const cell = cells[index]
    if (field && cell !== undefined) entries.push({ field, cell: unpadded(cell) })
  }
  return { entries }
}

/** Fixed-width exports fill a cell with NULs. */
function unpadded(cell: string): string {
  let end = cell.length
  while (cell[end - 1] === '\0') end--
  return cell.slice(0, end)
}

function jsonEntries(text: string, type: EventType, find: Find): Content {
  let parsed: unknown
  try {
    parsed = JSON.parse(text.trim())
  } catch (error) {
    return { problem: `It is not JSON: ${(error as Error).message}` }
  }
  if (typeof parsed !== 'object' || parsed === null || Array.isArray(parsed))
    return { problem: 'It is not a JSON object.' }
  const entries: Entry[] = []
  for (const [key, value] of Object.entries(parsed as Record<string, unknown>)) {
    const field = find(key)
    if (field === null) continue
    if (!field) return { problem: `${type.name} has no field ${quote(key)}.` }
    if (entries.some((entry) => entry.field === field)) return { problem: `It has two values for ${field.name}.` }
    const isCell = typeof value === 'string' && /^(number|bigint|date|boolean|enum)$/.test(field.type.kind)
    entries.push(isCell ? { field, cell: value } : { field, value })
  }
  return { entries }
}
