import { importFiles } from '../../plugins/import-files'
import type { App } from '../app/app'
import type { AppDescription } from '../../build/description'
import { createBuilder } from './builder'
import { openStorage, type Storage, type StorageOptions } from './storage'
import { localTokenVerifier } from './tokens'

/** One build, opened. */
interface LocalBuild {
  readonly app: App
  readonly description: AppDescription
  readonly inputs: readonly string[]
}

export interface LocalApp extends LocalBuild, Storage {
  /** Builds the source as it is now, and opens it over the same store. Earlier builds go on working. */
  reload(): Promise<LocalBuild>
  close(): Promise<void>
}

/** Builds the app as for Lambda, and opens that bundle in this process over the embedded store or the app's own. */
export async function openLocally(options: StorageOptions & { readonly rebuildsStale?: boolean }): Promise<LocalApp> {
  const { directory, environment, rebuildsStale } = options
  const builder = createBuilder(directory, environment)
  let storage: Storage | undefined

  async function reload(): Promise<LocalBuild> {
    const { bundled, description, inputs } = await builder.build('warn')
    const { store, dataFile, locations } = (storage ??= await openStorage(bundled, options))
    if (description.ownStore !== (dataFile === undefined)) {
      throw new Error('config.store was set or removed. Restart to change the store.')
    }
    const hostVerifier = localTokenVerifier(directory)
    const app = bundled.open({
      environment,
      store,
      locations,
      hostVerifier,
      rebuildsStale,
      hostPlugins: [importFiles()],
    })
    return { app, description, inputs }
  }

  async function close(): Promise<void> {
    builder.remove()
    await storage?.store.close?.()
  }

  process.setSourceMapsEnabled(true)
  try {
    const first = await reload()
    return { ...first, ...(storage as Storage), reload, close }
  } catch (error) {
    await close()
    throw error
  }
}
