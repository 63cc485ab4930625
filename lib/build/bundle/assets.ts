import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import path from 'node:path'

/** Lists what assets added to a bundle's folder, so that the next build knows that it may replace them. */
const ASSET_LIST = '.assets.json'

/** Lambda takes 250 MB unzipped, with the code. */
const MAX_BYTES = 240 * 1024 * 1024

/**
 * Copies `config.assets` beside the code, each to its path from the app's folder. Links are followed.
 * `folders` are made too, for the paths that lead through them to an asset.
 */
export function copyAssets(
  appDirectory: string,
  assets: readonly string[],
  bundleDirectory: string,
  folders: readonly string[] = [],
): void {
  if (assets.length === 0) return
  const code = [ASSET_LIST, ...readdirSync(bundleDirectory)]
  const bundle = realpathSync(bundleDirectory)
  const files = new Set<string>()
  let bytes = 0

  for (const asset of assets) {
    const refuse = (cause: string): Error => new Error(`The asset ${JSON.stringify(asset)} in config.assets ${cause}`)
    const visit = (name: string, ancestors: readonly string[]): void => {
      const file = path.join(appDirectory, name)
      if (!existsSync(file)) throw refuse(`is missing: there is no ${file}. Correct the path.`)
      const [real, stats] = [realpathSync(file), statSync(file)]
      if (real === bundle || ancestors.includes(real)) throw refuse(`would hold itself, at ${name}. Name less of it.`)
      if (stats.isDirectory()) {
        for (const child of readdirSync(file)) visit(path.join(name, child), [...ancestors, real])
      } else if (stats.isFile() && !files.has(name)) {
        files.add(name)
        bytes += stats.size
        if (bytes > MAX_BYTES) throw refuse('takes the assets past 240 MB. Keep large files in S3.')
      }
    }

    const name = path.relative(appDirectory, path.resolve(appDirectory, asset))
    if (['', '..'].includes(topOf(name)) || path.isAbsolute(name)) {
      throw refuse("is not inside the app's folder. Name a file or a folder in there.")
    }
    if (code.includes(topOf(name))) throw refuse("has the name of one of the bundle's own files. Rename it.")
    visit(name, [])
  }

  for (const name of files) {
    mkdirSync(path.dirname(path.join(bundle, name)), { recursive: true })
    copyFileSync(path.join(appDirectory, name), path.join(bundle, name))
  }
  for (const folder of folders) {
    mkdirSync(path.join(bundle, folder), { recursive: true })
    // A zip keeps no empty folder.
    writeFileSync(path.join(bundle, folder, '.keep'), '')
  }
  writeFileSync(path.join(bundle, ASSET_LIST), JSON.stringify([...new Set([...files, ...folders].map(topOf))].sort()))
}

/** The entries of a bundle's folder that `copyAssets` made. */
export function assetNamesIn(bundleDirectory: string): string[] {
  const list = path.join(bundleDirectory, ASSET_LIST)
  return existsSync(list) ? [ASSET_LIST, ...(JSON.parse(readFileSync(list, 'utf8')) as string[])] : []
}

function topOf(name: string): string {
  return name.split(path.sep)[0] ?? ''
}
