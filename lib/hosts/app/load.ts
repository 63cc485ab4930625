import { statSync } from 'node:fs'
import path from 'node:path'
import { pathToFileURL } from 'node:url'
import type { create } from './app'
import { APP_ENTRY } from '../../build/functions'

export type BundledApp = ReturnType<typeof create>

// The compiler would turn `import()` into `require()`, which refuses top-level await and cannot load a file anew.
// eslint-disable-next-line @typescript-eslint/no-implied-eval
const importModule = new Function('url', 'return import(url)') as (url: string) => Promise<{ app: BundledApp }>

/** What an app's files may ask about while they load. */
interface Surroundings {
  readonly environment: string
  /** The app's folder, where the bundle was built from it just now. */
  readonly directory?: string
}

/** Imports a bundle into this process. After another build it imports the new one. */
export async function loadApp(bundleDirectory: string, surroundings?: Surroundings): Promise<BundledApp> {
  const entry = path.resolve(bundleDirectory, APP_ENTRY)
  const built = statSync(entry, { throwIfNoEntry: false })?.mtimeMs
  if (built === undefined) throw new Error(`${bundleDirectory} holds no bundle. Run \`varve build\` first.`)
  if (surroundings) {
    process.env.VARVE_ENV = surroundings.environment
    process.env.VARVE_APP_DIRECTORY = path.resolve(surroundings.directory ?? bundleDirectory)
  }
  const { app } = await importModule(`${pathToFileURL(entry).href}?built=${built}`)
  return app
}
