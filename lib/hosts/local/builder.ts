import { randomUUID } from 'node:crypto'
import { readdirSync, rmSync } from 'node:fs'
import path from 'node:path'
import { buildApp } from '../../build/build'
import type { GuardMode } from '../../build/guard/guard'
import { type BundledApp, loadApp } from '../app/load'
import type { AppDescription } from '../../build/description'

interface LoadedBuild {
  readonly bundled: BundledApp
  readonly description: AppDescription
  readonly inputs: readonly string[]
}

export interface Builder {
  /** Builds the source as it is now, and imports it. */
  build(shapes: GuardMode): Promise<LoadedBuild>
  remove(): void
}

/** A lazy chunk of an earlier build may still be asked for, by a request or a batch that was under way. */
const keptBuilds = 5

/** Builds for this process. Chunks load lazily, so it needs bundles that no other build will replace. */
export function createBuilder(directory: string, environment: string): Builder {
  const runs = path.join(directory, '.varve', 'run')
  const own = path.join(runs, `${process.pid}-${randomUUID()}`)
  let builds = 0
  return {
    async build(shapes) {
      const outDirectory = path.join(own, String(builds))
      const { description, inputs } = await buildApp({ directory, environment, outDirectory, shapes, local: true })
      if (builds === 0) removeAbandoned(runs)
      rmSync(path.join(own, String(++builds - keptBuilds - 1)), { recursive: true, force: true })
      return { bundled: await loadApp(outDirectory, { environment, directory }), description, inputs }
    },
    remove: () => rmSync(own, { recursive: true, force: true }),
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
