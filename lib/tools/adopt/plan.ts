import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import path from 'node:path'
import { readProject } from '../../build/source/project'
import { entryFor } from '../../build/framework-packages'
import { ownManifest, packOwnCopy } from '../scaffold/own-copy'
import { type Change, changeOf, writeChanges } from './changes'
import { newlineOf } from './edits'
import { removeStartup } from './facade'
import { adoptFile } from './imports'
import { JsonFile } from './json'
import { findLeftovers, importsAfter } from './leftovers'
import { adoptManifest, dependenciesOf } from './manifest'
import { Names } from './names'
import type { Note } from './notes'
import { review } from './review'
import { removeIdleSettings } from './settings'
import { isSpecifier, Source } from './source'
import { adoptCompilerOptions } from './tsconfig'

export interface Plan {
  readonly directory: string
  readonly changes: readonly Change[]
  readonly notes: readonly Note[]
  /** Where a copy of this Varve goes, if the app needs one. */
  readonly vendored: string | undefined
}

/** Works out every change, and writes nothing. */
export function planAdoption(folder: string): Plan {
  const project = readProject(folder)
  const { directory } = project
  const source = new Source(project)
  const entries = source.find(isSpecifier).map(({ text }) => entryFor(text))
  const framework = project.schema ?? (['booster', 'magek'] as const).find((it) => entries.includes(`varve/${it}`))
  if (!framework) {
    throw new Error(`No file in ${directory} imports Booster or Magek, so there is nothing to adopt.`)
  }
  const notes = review(source)
  const changes = adoptCode(source, notes)

  let transforms = false
  const configs = readdirSync(directory).filter((name) => /^tsconfig(\..+)?\.json$/.test(name))
  for (const name of configs) {
    changes.push(
      ...changeJson(directory, name, (file) => {
        adoptCompilerOptions(file, directory)
        transforms ||= JSON.stringify(file.get('compilerOptions', 'plugins') ?? []).includes('"transform"')
      }),
    )
  }

  let vendored: string | undefined
  const imported = importsAfter(source, changes)
  changes.push(
    ...changeJson(directory, 'package.json', (file) => {
      const tarball = `vendor/varve-${ownManifest().version}.tgz`
      const varve = dependenciesOf(file).includes('varve') ? undefined : `file:${tarball}`
      if (varve && !existsSync(path.join(directory, tarball))) vendored = tarball
      notes.push(...adoptManifest(file, { framework, imported, transforms, varve }))
    }),
    ...changeOf(directory, '.gitignore', ignoringOutput),
  )
  return { directory, changes, notes, vendored }
}

/** Returns the folder that has the files as they were. */
export function carryOut({ directory, changes, vendored }: Plan): string {
  if (!vendored) return writeChanges(directory, changes)
  const scratch = mkdtempSync(path.join(tmpdir(), 'varve-adopt-'))
  try {
    return writeChanges(directory, [{ file: vendored, after: readFileSync(packOwnCopy(scratch)) }, ...changes])
  } finally {
    rmSync(scratch, { recursive: true, force: true })
  }
}

function adoptCode(source: Source, notes: Note[]): Change[] {
  removeIdleSettings(source)
  const ties = removeStartup(source)
  const names = new Names(source, ties)
  notes.push(...findLeftovers(source, ties))

  return source.files
    .filter((file) => source.mayChange(file))
    .flatMap((file) => {
      const adopted = adoptFile(source, names, file)
      notes.push(...adopted.notes)
      return changeOf(source.project.directory, source.pathOf(file), (text) => {
        if (adopted.text === file.text) return text
        const isSpent = source.pathOf(file) === 'src/index.ts' && adopted.text.trim() === ''
        return isSpent ? undefined : adopted.text
      })
    })
}

function changeJson(directory: string, name: string, change: (file: JsonFile) => void): Change[] {
  return changeOf(directory, name, (text) => {
    const file = new JsonFile(name, text)
    change(file)
    return file.text
  })
}

function ignoringOutput(text: string): string {
  const lines = text.split(/\r?\n/).map((line) => line.trim().replace(/^\/|\/$/g, ''))
  const newline = newlineOf(text)
  const missing = ['.varve', 'cdk.out'].filter((name) => !lines.includes(name)).map((name) => `${name}/${newline}`)
  return missing.length === 0 ? text : text + (/(^|\n)$/.test(text) ? '' : newline) + missing.join('')
}
