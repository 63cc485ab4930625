import { isUtf8 } from 'node:buffer'
import fs from 'node:fs'
import path from 'node:path'
import { relativePath } from '../../build/own-package'
import { toError } from '../../base/errors'
import type { Problem } from '../../model/model-error'

/** One file, by its path from the app's folder. Without `before` it is new, and without `after` it goes. */
export interface Change {
  readonly file: string
  readonly before?: string
  readonly after?: string | Buffer
}

const BYTE_ORDER_MARK = '\uFEFF'

/** What `rewrite` makes of a file, if that differs. It gets the text without a byte order mark, as the compiler does. */
export function changeOf(directory: string, file: string, rewrite: (text: string) => string | undefined): Change[] {
  const bytes = readIfThere(path.join(directory, file))
  const before = bytes?.toString()
  const mark = before?.startsWith(BYTE_ORDER_MARK) ? BYTE_ORDER_MARK : ''
  const text = before?.slice(mark.length) ?? ''
  const after = rewrite(text)
  if (after === text) return []
  if (bytes && !isUtf8(bytes)) throw new Error(`${file} is not UTF-8, so a rewrite would damage it. Convert it first.`)
  return [{ file, before, after: after === undefined ? undefined : mark + after }]
}

/**
 * Makes every change or none. Returns the folder that has the files as they were: they may hold work that no
 * commit has, and they outlast a process that is killed half way.
 */
export function writeChanges(directory: string, changes: readonly Change[]): string {
  for (const { file, before } of changes) {
    if (readIfThere(path.join(directory, file))?.toString() === before) continue
    throw new Error(`${file} changed while it was being read, so nothing was written. Run varve adopt again.`)
  }
  const undo: (() => void)[] = []
  const makeFolder = (folder: string): void => {
    const first = fs.mkdirSync(folder, { recursive: true })
    if (first) undo.push(() => fs.rmSync(first, { recursive: true }))
  }
  try {
    makeFolder(path.join(directory, '.varve'))
    const originals = fs.mkdtempSync(path.join(directory, '.varve/before-adopt-'))
    undo.push(() => fs.rmSync(originals, { recursive: true }))
    for (const { file } of changes.filter(({ before }) => before !== undefined)) {
      fs.cpSync(path.join(directory, file), path.join(originals, file), { dereference: true })
    }
    for (const { file, before, after } of changes) {
      const target = path.join(directory, file)
      makeFolder(path.dirname(target))
      undo.push(() => {
        if (before === undefined) fs.rmSync(target, { force: true })
        else if (readIfThere(target)?.toString() !== before) fs.copyFileSync(path.join(originals, file), target)
      })
      // In place, so that a file keeps its mode, its owner and the links to it.
      if (after === undefined) fs.rmSync(target)
      else fs.writeFileSync(target, after)
    }
    return relativePath(directory, originals)
  } catch (cause) {
    const failure = toError(cause).message
    try {
      for (const step of undo.reverse()) step()
    } catch (error) {
      const fix = 'Copy the files back from .varve/before-adopt-*.'
      throw new Error(`A write failed (${failure}), and so did undoing the others. ${fix}`, { cause: error })
    }
    throw new Error(`Nothing was changed, because a write failed: ${failure}`, { cause })
  }
}

function readIfThere(file: string): Buffer | undefined {
  return fs.existsSync(file) ? fs.readFileSync(file) : undefined
}

/** A run of lines that differ. Positions count from 0. */
interface Hunk {
  readonly from: number
  readonly to: number
  readonly removed: readonly string[]
  readonly added: readonly string[]
}

function hunksOf({ before, after }: Change): Hunk[] {
  const linesOf = (text = ''): string[] => (text ? text.replace(/^\uFEFF|\r?\n$/g, '').split(/\r?\n/) : [])
  const [old, next] = [linesOf(before), linesOf(after?.toString())]
  const hunks: Hunk[] = []
  for (let x = 0, y = 0; x < old.length || y < next.length; x++, y++) {
    const [removed, added] = distanceToMatch(old, x, next, y)
    if (removed + added === 0) continue
    hunks.push({ from: x, to: y, removed: old.slice(x, x + removed), added: next.slice(y, y + added) })
    x += removed
    y += added
  }
  return hunks
}

/** A unified diff without context. */
export function describeChange(change: Change): string[] {
  const { file, before, after } = change
  const range = (start: number, { length }: readonly string[]): string => `${start + Math.sign(length)},${length}`
  return [
    `--- ${before === undefined ? '/dev/null' : file}`,
    `+++ ${after === undefined ? '/dev/null' : file}`,
    ...hunksOf(change).flatMap(({ from, to, removed, added }) => [
      `@@ -${range(from, removed)} +${range(to, added)} @@`,
      ...removed.map((line) => `-${line}`),
      ...added.map((line) => `+${line}`),
    ]),
  ]
}

/** Where a note belongs once the changes are made. An import may have moved: its message starts with its name. */
export function placeAfter(changes: readonly Change[], { at, message }: Problem): string {
  const [, file, number] = /^(.*):(\d+)$/s.exec(at) ?? []
  const change = changes.find((it) => it.file === file)
  const line = Number(number) - 1
  const hunk = change && hunksOf(change).findLast(({ from }) => from <= line)
  if (!hunk) return at
  const { from, to, removed, added } = hunk
  const past = line - from - removed.length
  if (past >= 0) return `${file}:${to + 1 + added.length + past}`
  const [name = ''] = message.split(/\W/)
  const named = added.findIndex((it) => it.split(/\W/).includes(name))
  return `${file}:${to + 1 + (named >= 0 ? named : Math.max(0, Math.min(line - from, added.length - 1)))}`
}

/** The fewest lines to pass over on each side until both agree, as they do at their ends. */
function distanceToMatch(old: string[], x: number, next: string[], y: number): [number, number] {
  for (let distance = 0; ; distance++) {
    for (let removed = Math.min(distance, old.length - x); removed >= 0; removed--) {
      const added = distance - removed
      if (y + added > next.length) break
      if (old[x + removed] === next[y + added]) return [removed, added]
    }
  }
}
