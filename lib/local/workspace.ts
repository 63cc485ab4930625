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

/** One build, opened. */
export interface LocalBuild {
  readonly app: App
  readonly description: AppDescription
  readonly inputs: readonly string[]
}

export interface LocalApp extends LocalBuild {
  readonly store: EmbeddedStore
  readonly dataFile: string
  /** Builds the source as it is now, and opens it over the same store. Earlier builds go on working. */
  reload(): Promise<LocalBuild>
  close(): void
}

/** A lazy chunk of an earlier build may still be asked for, by a request or a batch that was under way. */
const keptBuilds = 5

/** Builds the app as for Lambda, and opens that bundle in this process over the embedded store. */
export async function openLocally({ directory, environment, data, mustExist }: LocalOptions): Promise<LocalApp> {
  const dataDirectory = path.resolve(data ?? path.join(directory, '.varve', 'data', environment))
  const dataFile = path.join(dataDirectory, 'varve.db')
  if (mustExist && !existsSync(dataFile)) {
    throw new Error(`There is no store at ${dataFile}. Give the -e and --data of \`varve start\`.`)
  }

  // Chunks load lazily, so each process needs bundles that no other build will replace.
  const runs = path.join(directory, '.varve', 'run')
  const own = path.join(runs, String(process.pid))
  const locations = { events: dataFile, views: dataFile, state: dataFile }
  let store: EmbeddedStore | undefined
  let builds = 0

  async function reload(): Promise<LocalBuild> {
    const outDirectory = path.join(own, String(builds))
    const { description, inputs } = await buildApp({
      directory,
      environment,
      outDirectory,
      shapes: 'warn',
      local: true,
    })
    rmSync(path.join(own, String(++builds - keptBuilds - 1)), { recursive: true, force: true })
    mkdirSync(dataDirectory, { recursive: true })
    store ??= openEmbeddedStore(dataFile)
    const hostVerifier = localTokenVerifier(directory)
    return {
      app: (await loadApp(outDirectory)).open({ environment, store, locations, hostVerifier }),
      description,
      inputs,
    }
  }

  process.setSourceMapsEnabled(true)
  const first = await reload()
  removeAbandoned(runs)
  return {
    ...first,
    store: store as EmbeddedStore,
    dataFile,
    reload,
    close() {
      store?.close()
      rmSync(own, { recursive: true, force: true })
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
