import { readFileSync } from 'node:fs'
import path from 'node:path'
import type { Metafile } from 'esbuild'
import { memoize } from '../memoize'
import { isOwnSource, relativePath } from '../own-package'
import { sha256 } from './digest'
import type { Followed } from './imports'
import { byText, type Import } from './unit'

/**
 * Hashes what the bundler took for an import: each file's content, and that of all that it imports. So a patched or
 * linked package is seen for what it is, the rest of a large package costs nothing, and no path plays a part.
 */
export class Bundled {
  private readonly digests = new Map<string, string>()
  /** The bundler's name for a file. */
  private readonly nameOf = memoize((file: string) => relativePath(this.directory, file))
  private readonly contentOf = memoize((name: string) => sha256(`${this.inputs[name]?.format} ${this.read(name)}`))
  /** Varve's own source is part of some bundles, and outside others. */
  private readonly counts = memoize(
    (name: string) => !/^varve(-\w+)?:/.test(name) && !isOwnSource(path.resolve(this.directory, name)),
  )

  constructor(
    private readonly inputs: Metafile['inputs'],
    private readonly directory: string,
  ) {}

  digestOf({ file, specifier }: Import): string {
    const importer = this.nameOf(file)
    if (!specifier.includes('*')) return this.closureOf(this.resolve(importer, specifier))
    const { start, files } = this.fitting(importer, specifier)
    return files.map((name) => `${name.slice(start.length)} ${this.closureOf([name])}`).join()
  }

  /** Whether the bundler took another file for an import than the compiler did. */
  differs({ file, specifier, target }: Followed): boolean {
    const expected = this.nameOf(target)
    return this.resolve(this.nameOf(file), specifier).some((name) => name !== expected)
  }

  private resolve(importer: string, specifier: string): string[] {
    const { imports = [] } = this.inputs[importer] ?? {}
    const found = imports.filter((it) => !it.external && (it.original ?? it.path) === specifier)
    return found.map((it) => it.path).filter((name) => this.counts(name))
  }

  private fitting(importer: string, pattern: string): { start: string; files: string[] } {
    const start = path.posix
      .join(path.posix.dirname(importer), pattern.slice(0, pattern.indexOf('*')))
      .replace(/^\.\//, '')
    const files = Object.keys(this.inputs).filter((name) => name.startsWith(start) && this.counts(name))
    return { start, files: files.sort(byText) }
  }

  private importsOf(name: string): string[] {
    return (this.inputs[name]?.imports ?? []).flatMap(({ path: imported, external }) => {
      if (!external) return this.counts(imported) ? [imported] : []
      return imported.includes('*') ? this.fitting(name, imported).files : []
    })
  }

  /** A set, since one layout has two copies of a package where another has one. */
  private closureOf(roots: readonly string[]): string {
    const known = this.digests.get(roots.join())
    if (known) return known
    const files = new Set(roots)
    const lines = new Set<string>()
    for (const name of files) {
      const imported = this.importsOf(name)
      for (const it of imported) files.add(it)
      lines.add([name, ...imported].map((it) => this.contentOf(it)).join())
    }
    const digest = sha256([...roots.map((it) => this.contentOf(it)), ...[...lines].sort()].join('\n'))
    this.digests.set(roots.join(), digest)
    return digest
  }

  private read(name: string): string {
    // The name of an empty stand-in or of a `data:` URL is all that there is of it.
    if (/^(\(disabled\):|<)/.test(name)) return ''
    const file = name.replace(/ with \{.*\}$|(?<=\.\w+)[?#][^/]*$/, '')
    const text = readFileSync(path.resolve(this.directory, file), 'latin1').replaceAll('\r\n', '\n')
    // White space outside its strings is no part of a JSON file's value.
    return file.endsWith('.json') ? text.replace(/("[^"\\]*(?:\\.[^"\\]*)*")|[ \t\n]+/g, '$1') : text
  }
}
