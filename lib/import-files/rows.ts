import type { EventType } from '../index'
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
    add(record.first, text, 'cells' in record ? csvEntries(record.cells, fields) : { problem: record.problem })
  }
  return { rows, next: block.after(used) }
}

function csvEntries(cells: readonly string[], fields: readonly ReturnType<Find>[]): Content {
  if (cells.some((cell, index) => index >= fields.length && cell.trim() !== '')) {
    return {
      problem: `It has ${cells.length} cells, and the header has ${fields.length}. Quote a cell that holds the delimiter.`,
    }
  }
  const entries: Entry[] = []
  for (const [index, field] of fields.entries()) {
    const cell = cells[index]
    if (field && cell !== undefined) entries.push({ field, cell })
  }
  return { entries }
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
