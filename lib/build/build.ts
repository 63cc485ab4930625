import { randomUUID } from 'node:crypto'
import { existsSync, mkdirSync, readdirSync, realpathSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import path from 'node:path'
import type { AppDescription } from '../runtime/description'
import { assetNamesIn, copyAssets } from './bundle/assets'
import { BUNDLE_FOLDER, createBundle } from './bundle/bundle'
import { describeBundle } from './describe'
import { APP_ENTRY } from './functions'
import { type GuardMode, guardShapes, type Verdict } from './guard/guard'
import { readSource } from './source/read'

export interface BuildRequest {
  /** The app's folder. */
  readonly directory: string
  readonly environment: string
  /** Replaced as a whole. By default `.varve/bundle` in the app's folder. */
  readonly outDirectory?: string
  /** By default `check`, which leaves the app's folder as it is. */
  readonly shapes?: GuardMode
}

export interface Build {
  readonly bundleDirectory: string
  readonly description: AppDescription
}

/** Builds what Lambda and the local server run. If it fails, the previous bundle stays as it was. */
export async function buildApp(request: BuildRequest): Promise<Build & Pick<Verdict, 'record'>> {
  const { directory, environment, outDirectory, shapes = 'check' } = request
  const bundleDirectory = path.resolve(outDirectory ?? path.join(directory, BUNDLE_FOLDER))
  refuseForeignFolder(bundleDirectory)

  const source = readSource(directory)
  if (!source.modules.some(({ classes }) => classes.size > 0)) {
    throw new Error(
      `${path.resolve(directory, 'src')} holds no classes. Start with a class marked @Command, in a .ts file there.`,
    )
  }
  const { files, imports } = await createBundle(source)

  const draft = `${bundleDirectory}-${randomUUID()}`
  mkdirSync(draft, { recursive: true })
  try {
    for (const [name, text] of files) writeFileSync(path.join(draft, name), text)
    const description = await describeBundle(realpathSync(draft), environment, imports, source.project.directory)
    copyAssets(source.project.directory, description.assets, draft)
    const { warnings, record } = guardShapes(source.project.directory, description, shapes)
    replace(bundleDirectory, draft)
    return {
      bundleDirectory,
      description: { ...description, warnings: [...description.warnings, ...warnings] },
      record,
    }
  } finally {
    rmSync(draft, { recursive: true, force: true })
  }
}

function refuseForeignFolder(directory: string): void {
  const names = existsSync(directory) ? readdirSync(directory) : []
  const assets = assetNamesIn(directory)
  const isBundled = (name: string): boolean => assets.includes(name) || /\.mjs(\.map)?$|^\.DS_Store$/.test(name)
  const isOurs = directory.endsWith(path.normalize(`/${BUNDLE_FOLDER}`))
  if (isOurs || names.length === 0 || (names.includes(APP_ENTRY) && names.every(isBundled))) return
  throw new Error(
    `${directory} holds files that are no part of a bundle, and a build would delete them. Choose an empty folder.`,
  )
}

function replace(directory: string, draft: string): void {
  const previous = `${draft}-previous`
  if (existsSync(directory)) renameSync(directory, previous)
  renameSync(draft, directory)
  rmSync(previous, { recursive: true, force: true })
}
