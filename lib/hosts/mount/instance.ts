import path from 'node:path'
import { loadApp } from '../app/load'
import { importFiles } from '../../plugins/import-files'
import { openStorage } from '../local/storage'
import type { App, BundledApp } from '../app/app'
import type { FedStore } from '../../store/feed'
import type { MountOptions } from './mounted-app'

export interface Instance {
  readonly app: App
  /** Absent where Lambda runs the workers. */
  readonly fed?: FedStore
  readonly release: () => Promise<void>
}

/** The app over its store, with its plugins started. If a step fails, those before it are undone. */
export async function openInstance(options: MountOptions): Promise<Instance> {
  const { environment, data, tables, queueUrl } = options
  const directory = path.resolve(options.directory ?? '.')
  const undoings: (() => unknown)[] = []

  async function release(): Promise<void> {
    const undo = undoings.pop()
    if (!undo) return
    try {
      await undo()
    } finally {
      await release()
    }
  }

  async function load(): Promise<BundledApp> {
    if (options.bundle !== undefined) return loadApp(path.resolve(directory, options.bundle), { environment })
    const builder = (await import('../local/builder')).createBuilder(directory, environment)
    undoings.push(() => builder.remove())
    return (await builder.build('check')).bundled
  }

  async function open(bundled: BundledApp): Promise<Omit<Instance, 'release'>> {
    if (tables) {
      const { app, disconnect } = (await import('../aws/mounted')).openOnStack(bundled, environment, tables, queueUrl)
      undoings.push(disconnect)
      return { app }
    }
    const { store, locations } = await openStorage(bundled, { directory, environment, data })
    undoings.push(() => store.close?.())
    // `varve import-file` needs no configuration, and these workers may be the ones to take up its job.
    return { app: bundled.open({ environment, store, locations, hostPlugins: [importFiles()] }), fed: store }
  }

  try {
    const { app, fed } = await open(await load())
    undoings.push(app.stopPlugins)
    await app.startPlugins()
    return { app, fed, release }
  } catch (error) {
    await release()
    throw error
  }
}
