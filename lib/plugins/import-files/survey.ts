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
export interface Survey {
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

function fromTheTop(encoding: string, basis: Survey['basis']): Survey {
  return { encoding, basis, next: { offset: 0, line: 1 }, rows: 0, evidence: noEvidence() }
}

export async function beginSurvey(source: Source, options: ReadOptions): Promise<Survey> {
  if (source.size === 0) throw new Refusal('The file is empty.')
  // A misspelt code page is refused now, and not by the first file that needs it.
  fallbackEncoding(options.encoding)
  const marked = markedEncoding(await source.read(0, Math.min(source.size, 4)))
  return marked ? fromTheTop(marked, 'known') : fromTheTop(utf8, 'presumed')
}

/** Reads one more block. */
export async function continueSurvey(
  source: Source,
  survey: Survey,
  options: ReadOptions,
  host: PluginHost,
): Promise<{ survey: Survey } | { plan: Plan }> {
  const { encoding, basis, layout } = survey
  if (layout && survey.next.offset === source.size) {
    return { plan: { encoding, layout, rows: survey.rows, conventions: conclude(survey.evidence, options) } }
  }
  const block = await readBlock(source, encoding, survey.next)
  if (basis === 'presumed' && block.damaged) {
    return { survey: fromTheTop(fallbackEncoding(options.encoding), options.encoding ? 'known' : 'guessed') }
  }
  if (basis === 'guessed') checkWestern(block.lines, block.start.line)
  if (!layout) {
    const found = findLayout(block, options, host)
    return { survey: { ...survey, layout: found, next: found.firstRow } }
  }

  const { rows, next } = readRows(block, layout, findEventType(host, layout.event), options)
  const evidence = structuredClone(survey.evidence)
  for (const row of rows) {
    for (const entry of 'entries' in row ? row.entries : []) {
      const { kind } = entry.field.type
      const observe = kind === 'date' ? observeDate : kind === 'number' || kind === 'bigint' ? observeNumber : undefined
      if ('cell' in entry) observe?.(evidence, options, { line: row.line, text: bare(entry.cell) })
    }
  }
  return { survey: { ...survey, next, rows: survey.rows + rows.length, evidence } }
}
