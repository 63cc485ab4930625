import { existsSync, mkdirSync } from 'node:fs'
import path from 'node:path'
import type { Locations } from '../../api/health/built-in'
import type { BundledApp } from '../app/app'
import type { FedStore } from '../../store/feed'
import { withOutbox } from '../../store/outbox'

export interface StorageOptions {
  /** The app's folder. */
  readonly directory: string
  readonly environment: string
  /** The folder of the embedded store. */
  readonly data?: string
  /** Refuse to start an empty embedded store, where that could only be a mistaken folder or environment. */
  readonly mustExist?: boolean
}

export interface Storage {
  readonly store: FedStore
  /** Absent with `config.store`. */
  readonly dataFile?: string
  readonly locations?: Locations
}

/** The app's own store if it has one, and otherwise the embedded one. */
export async function openStorage(bundled: BundledApp, options: StorageOptions): Promise<Storage> {
  const { directory, environment, data, mustExist } = options
  const own = await bundled.openOwnStore(environment)
  if (own) {
    if (data === undefined) return { store: withOutbox(own) }
    // Whoever names a folder expects to work on it, and not on what may be the real data.
    await own.close?.()
    throw new Error(`The environment ${environment} sets config.store, so it keeps no data in ${data}. Name no folder.`)
  }

  const dataFile = path.resolve(data ?? path.join(directory, '.varve', 'data', environment), 'varve.db')
  if (mustExist && !existsSync(dataFile)) {
    throw new Error(`There is no store at ${dataFile}. Give the -e and --data of \`varve start\`.`)
  }
  mkdirSync(path.dirname(dataFile), { recursive: true })
  const { openEmbeddedStore } = await import('../../store/embedded/store')
  const locations = { events: dataFile, views: dataFile, state: dataFile }
  return { store: openEmbeddedStore(dataFile), dataFile, locations }
}
