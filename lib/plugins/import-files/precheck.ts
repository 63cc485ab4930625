import type { PluginHost } from '../../model/plugin'
import { type Position, readBlock } from './blocks'
import { bare } from './cells'
import { conclude, type Conventions, type Evidence, noEvidence, observeDate, observeNumber } from './conventions'
import { checkWestern, fallbackEncoding, markedEncoding, utf8 } from './encoding'
import { findEventType, findLayout, type Layout } from './layout'
import { type ReadOptions, Refusal } from './options'
import { readRows } from './rows'
import type { Source } from './source'

/** The first reading of a file, which stores nothing. */
export interface Precheck {
  readonly encoding: string
  /** `presumed` is UTF-8 until a byte shows otherwise, and `guessed` is Windows-1252 after that. */
  readonly basis: 'known' | 'presumed' | 'guessed'
  readonly layout?: Layout
  readonly next: Position
  readonly rows: number
  readonly evidence: Evidence
}

/** All that the second reading needs. */
export interface Plan {
  readonly encoding: string
  readonly layout: Layout
  readonly conventions: Conventions
  readonly rows: number
}

function fromTheTop(encoding: string, basis: Precheck['basis']): Precheck {
  return { encoding, basis, next: { offset: 0, line: 1 }, rows: 0, evidence: noEvidence() }
}

export async function beginPrecheck(source: Source, options: ReadOptions): Promise<Precheck> {
  if (source.size === 0) throw new Refusal('The file is empty.')
  // A misspelt code page is refused now, and not by the first file that needs it.
  fallbackEncoding(options.encoding)
  const marked = markedEncoding(await source.read(0, Math.min(source.size, 4)))
  return marked ? fromTheTop(marked, 'known') : fromTheTop(utf8, 'presumed')
}

/** Reads one more block. */
export async function continuePrecheck(
  source: Source,
  precheck: Precheck,
  options: ReadOptions,
  host: PluginHost,
): Promise<{ precheck: Precheck } | { plan: Plan }> {
  const { encoding, basis, layout } = precheck
  if (layout && precheck.next.offset === source.size) {
    return { plan: { encoding, layout, rows: precheck.rows, conventions: conclude(precheck.evidence, options) } }
  }
  const block = await readBlock(source, encoding, precheck.next)
  if (basis === 'presumed' && block.damaged) {
    return { precheck: fromTheTop(fallbackEncoding(options.encoding), options.encoding ? 'known' : 'guessed') }
  }
  if (basis === 'guessed') checkWestern(block.lines, block.start.line)
  if (!layout) {
    const found = findLayout(block, options, host)
    return { precheck: { ...precheck, layout: found, next: found.firstRow } }
  }

  const { rows, next } = readRows(block, layout, findEventType(host, layout.event), options)
  const evidence = structuredClone(precheck.evidence)
  for (const row of rows) {
    for (const entry of 'entries' in row ? row.entries : []) {
      const { kind } = entry.field.type
      const observe = kind === 'date' ? observeDate : kind === 'number' || kind === 'bigint' ? observeNumber : undefined
      if ('cell' in entry) observe?.(evidence, options, { line: row.line, text: bare(entry.cell) })
    }
  }
  return { precheck: { ...precheck, next, rows: precheck.rows + rows.length, evidence } }
}
