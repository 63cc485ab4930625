import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import path from 'node:path'
import { toError } from '../../base/errors'
import type { EventShapes, Versions } from '../../model/stored-shapes'
import { isRecord } from '../../model/values/record'

export const RECORD_FILE = 'varve.shapes.json'

const FORMAT = 1
const LINE_WIDTH = 100

export interface ShapeRecord {
  /** By the event's stored name. */
  readonly events: Readonly<Record<string, EventShapes>>
  /** Those that can wait in a timer or a queue. A file without any has no such key, as the first release wrote it. */
  readonly commands: Readonly<Record<string, Versions>>
}

export function readRecord(directory: string): ShapeRecord {
  const file = path.join(directory, RECORD_FILE)
  if (!existsSync(file)) return { events: {}, commands: {} }
  try {
    const {
      format,
      events,
      commands = {},
    } = Object(JSON.parse(readFileSync(file, 'utf8').trim())) as Record<string, unknown>
    if (format !== FORMAT) throw new Error(`it has format ${String(format)}, and this Varve reads ${FORMAT}`)
    if (!isRecord(events) || !Object.values(events).every(hasVersions)) throw new Error('it does not list events')
    if (!isRecord(commands) || !Object.values(commands).every(hasVersions)) throw new Error('it does not list commands')
    return { events, commands } as ShapeRecord
  } catch (error) {
    throw new Error(
      `${file} cannot be read: ${toError(error).message}. Restore it from version control; ` +
        'after a merge, take the side that is deployed, and build again.',
      { cause: error },
    )
  }
}

function hasVersions(entry: unknown): boolean {
  const isShape = (shape: unknown): boolean =>
    isRecord(shape) &&
    isRecord(shape.fields) &&
    Object.values(shape.fields).every(Array.isArray) &&
    Object.values(shape.nested ?? {}).every(isShape)
  return isRecord(entry) && Array.isArray(entry.versions) && entry.versions.every(isShape)
}

export function writeRecord(directory: string, { events, commands }: ShapeRecord): void {
  const record = { format: FORMAT, events, ...(Object.keys(commands).length > 0 && { commands }) }
  writeFileSync(path.join(directory, RECORD_FILE), `${print(record, '')}\n`)
}

/** JSON with a line for each field, so that a change reads well in a diff. */
function print(value: unknown, indent: string): string {
  if (typeof value !== 'object' || value === null) return JSON.stringify(value)
  const flat = JSON.stringify(value, null, 1)
    .replace(/(?<=\[)\n *|\n *(?=\])/g, '')
    .replace(/\n */g, ' ')
  const isList = Array.isArray(value)
  const isShort = indent.length + flat.length <= LINE_WIDTH && !flat.includes('"fields":')
  if (flat === '{}' || ((isList || 'is' in value) && isShort)) return flat

  const inner = `${indent}  `
  const lines = Object.entries(value).map(
    ([key, part]) => inner + (isList ? '' : `${JSON.stringify(key)}: `) + print(part, inner),
  )
  return `${isList ? '[' : '{'}\n${lines.join(',\n')}\n${indent}${isList ? ']' : '}'}`
}
