import { randomUUID } from 'node:crypto'
import { existsSync, mkdirSync, readdirSync, realpathSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import path from 'node:path'
import type { AppDescription } from './description'
import { assetNamesIn, copyAssets } from './bundle/assets'
import { BUNDLE_FOLDER, createBundle } from './bundle/bundle'
import { placesOf } from './bundle/unbundled'
import { describeBundle } from './describe'
import { APP_ENTRY } from './functions'
import { type GuardMode, guardShapes, type Verdict } from './guard/guard'
import { isOwnSource } from './own-package'
import { type AppSource, readSource } from './source/read'

export interface BuildRequest {
  /** The app's folder. */
  readonly directory: string
  readonly environment: string
  /** Replaced as a whole. By default `.varve/bundle` in the app's folder. */
  readonly outDirectory?: string
  /** By default `check`, which leaves the app's folder as it is. */
  readonly shapes?: GuardMode
  /** Leaves out the Lambda entries, and with them the AWS SDK, which is most of the time that a build takes. */
  readonly local?: boolean
  /** Fills in the description's `details`. */
  readonly detailed?: boolean
}

export interface Build {
  readonly bundleDirectory: string
  readonly description: AppDescription
}

interface BuildOutcome extends Build, Pick<Verdict, 'record'> {
  /** The app's own files, and no package's. */
  readonly inputs: readonly string[]
}

/** Builds what Lambda and the local server run. If it fails, the previous bundle stays as it was. */
export async function buildApp(request: BuildRequest): Promise<BuildOutcome> {
  const { directory, outDirectory, shapes = 'check' } = request
  const bundleDirectory = path.resolve(outDirectory ?? path.join(directory, BUNDLE_FOLDER))
  refuseForeignFolder(bundleDirectory)

  const source = readSource(directory)
  if (!source.modules.some(({ classes }) => classes.size > 0)) {
    throw new Error(
      `${path.resolve(directory, 'src')} holds no classes. Start with a class marked @Command, in a .ts file there.`,
    )
  }
  const { files, imports } = await createBundle(source, { local: request.local })

  const draft = `${bundleDirectory}-${randomUUID()}`
  try {
    writeFolder(draft, files)
    const question = { ...request, interiors: source.interiors }
    const description = await describeBundle(realpathSync(draft), question, imports, source.project.directory)
    // Only running the app tells its settings, so the transport that is not the default takes a second pass.
    if (description.dynamoDBTransport === 'direct' && !request.local) {
      writeFolder(draft, (await createBundle(source, { direct: true })).files)
    }
    copyAssets(source.project.directory, description.assets, draft, placesOf(source))
    const { warnings, record } = guardShapes(
      source.project.directory,
      description,
      shapes,
      dormantNames(source, description),
      source.waiting,
    )
    replace(bundleDirectory, draft)
    return {
      bundleDirectory,
      description: { ...description, warnings: [...source.warnings, ...description.warnings, ...warnings] },
      record,
      inputs: Array.from(imports.keys(), (file) => path.resolve(source.project.directory, file)).filter(
        (file) => existsSync(file) && !isOwnSource(file) && !file.includes(`${path.sep}node_modules${path.sep}`),
      ),
    }
  } finally {
    rmSync(draft, { recursive: true, force: true })
  }
}

function writeFolder(directory: string, files: ReadonlyMap<string, string>): void {
  rmSync(directory, { recursive: true, force: true })
  mkdirSync(directory, { recursive: true })
  for (const [name, text] of files) writeFileSync(path.join(directory, name), text)
}

/** The stored names of the plugins' classes that this environment goes without. */
function dormantNames({ pluginClasses }: AppSource, { plugins }: AppDescription): string[] {
  const listed = plugins.flatMap(({ classes }) => classes)
  return [...pluginClasses].flatMap(([name, stored]) => (listed.includes(name) ? [] : stored))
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
