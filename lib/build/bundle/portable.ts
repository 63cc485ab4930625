import { createHash } from 'node:crypto'
import path from 'node:path'
import type { OutputFile } from 'esbuild'
import { isOwnSource, packageRoot, relativePath } from '../own-package'

const CHUNK = /chunk-[A-Z0-9]{8}(?=\.mjs)/g

/**
 * Takes out what depends on where the app and its packages lie, so that the same source gives the
 * same asset and deploys nothing new. esbuild lets those paths into source maps and chunk names.
 */
export function makePortable(outputs: readonly OutputFile[], outdir: string): Map<string, string> {
  const files = outputs.map(({ path: file, text }) => ({
    name: path.basename(file),
    text: file.endsWith('.map') ? withPortableSources(text, outdir) : text,
  }))

  const digest = createHash('sha256')
  for (const { text } of files) digest.update(text.replace(CHUNK, ''))

  // Every name changes with any change, so a process that imports a newer bundle meets no cached chunk.
  // A name keeps its length, so the source maps' columns hold.
  const chunks = [...new Set(files.flatMap(({ name }) => name.match(CHUNK) ?? []))]
  const stamp = digest.digest().readUInt32BE()
  const names = new Map(
    chunks.map((chunk, index) => [chunk, `chunk-${((stamp + index) >>> 0).toString(16).padStart(8, '0')}`]),
  )
  const rename = (text: string): string => text.replace(CHUNK, (chunk) => names.get(chunk) ?? chunk)
  return new Map(files.map(({ name, text }) => [rename(name), rename(text)]))
}

/** Paths become those of an app that has Varve and every package installed in its own node_modules. */
function withPortableSources(text: string, outdir: string): string {
  const map = JSON.parse(text) as { sources: string[] }
  const sources = map.sources.map((source) => {
    const file = path.resolve(outdir, decodeURIComponent(source))
    if (isOwnSource(file)) return `../../node_modules/varve/${relativePath(packageRoot, file)}`
    return source.replace(/^.*\/node_modules\//, '../../node_modules/')
  })
  return JSON.stringify({ ...map, sources })
}
