import { existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs'
import path from 'node:path'
import { buildApp } from '../build/build'
import { loadApp } from '../build/load'
import type { App } from '../runtime/app'
import type { AppDescription } from '../runtime/description'
import { type EmbeddedStore, openEmbeddedStore } from '../store/embedded/store'
import { localTokenVerifier } from './tokens'

export interface LocalOptions {
  /** The app's folder. */
  readonly directory: string
  readonly environment: string
  /** The folder of the embedded store. */
  readonly data?: string
  /** Refuse to start an empty store, where that could only be a mistaken folder or environment. */
  readonly mustExist?: boolean
}

export interface LocalApp {
  readonly app: App
  readonly description: AppDescription
  readonly store: EmbeddedStore
  readonly dataFile: string
  close(): void
}

/** Builds the app as for Lambda, and opens that bundle in this process over the embedded store. */
export async function openLocally({ directory, environment, data, mustExist }: LocalOptions): Promise<LocalApp> {
  const dataDirectory = path.resolve(data ?? path.join(directory, '.varve', 'data', environment))
  const dataFile = path.join(dataDirectory, 'varve.db')
  if (mustExist && !existsSync(dataFile)) {
    throw new Error(`There is no store at ${dataFile}. Give the -e and --data of \`varve start\`.`)
  }

  // Chunks load lazily, so each process needs a bundle that no other build will replace.
  const runs = path.join(directory, '.varve', 'run')
  const outDirectory = path.join(runs, String(process.pid))
  const { description } = await buildApp({ directory, environment, outDirectory, shapes: 'warn' })
  removeAbandoned(runs)

  mkdirSync(dataDirectory, { recursive: true })
  const store = openEmbeddedStore(dataFile)

  process.setSourceMapsEnabled(true)
  const locations = { events: dataFile, views: dataFile, state: dataFile }
  const app = (await loadApp(outDirectory)).open({
    environment,
    store,
    locations,
    hostVerifier: localTokenVerifier(directory),
  })
  return {
    app,
    description,
    store,
    dataFile,
    close() {
      store.close()
      rmSync(outDirectory, { recursive: true, force: true })
    },
  }
}

function removeAbandoned(runs: string): void {
  for (const name of readdirSync(runs)) {
    if (!isRunning(parseInt(name))) rmSync(path.join(runs, name), { recursive: true, force: true })
  }
}

function isRunning(pid: number): boolean {
  try {
    // Signal 0 is not sent. It only asks whether the process exists.
    return process.kill(pid, 0)
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM'
  }
}
