import { existsSync, type FSWatcher, readdirSync, watch } from 'node:fs'
import path from 'node:path'

export interface Watcher {
  /** Resolves once the change under way is done. */
  stop(): Promise<void>
}

/** Editors save in several steps, and a generator writes several files. */
const quietTime = 30
const sourceName = /^[^.][^~]*\.([cm]?[jt]sx?|json)$/

/**
 * Calls `onChange` after the app's source has changed, never twice at once. `inputs` are the files of the last build,
 * which may lie outside `src/`. Folders are watched and not files, because an editor saves by replacing the file.
 */
export function watchSource(
  directory: string,
  inputs: () => readonly string[],
  onChange: () => Promise<void>,
): Watcher {
  const source = path.join(directory, 'src')
  const watchers = new Map<string, FSWatcher>()
  let timer: NodeJS.Timeout | undefined
  let running = Promise.resolve()
  let queued = false
  let stopped = false

  function notice(folder: string, name: string | null): void {
    const mayBeFolder = folder.startsWith(source) && !name?.includes('.')
    if (name !== null && !mayBeFolder && (!sourceName.test(name) || /\.(test|spec)\.\w+$/.test(name))) return
    clearTimeout(timer)
    timer = setTimeout(change, quietTime)
  }

  function change(): void {
    if (queued) return
    queued = true
    running = running.then(async () => {
      queued = false
      if (stopped) return
      follow()
      await onChange()
      if (!stopped) follow()
    })
  }

  /** The new watchers open before the old ones close. Those may be on a folder that has since been replaced. */
  function follow(): void {
    const old = [...watchers.values()]
    watchers.clear()
    for (const folder of new Set([directory, ...foldersIn(source), ...inputs().map((file) => path.dirname(file))])) {
      if (!existsSync(folder)) continue
      watchers.set(
        folder,
        watch(folder, (_, name) => notice(folder, name)).on('error', () => notice(folder, null)),
      )
    }
    for (const watcher of old) watcher.close()
  }

  follow()
  return {
    stop() {
      stopped = true
      clearTimeout(timer)
      for (const watcher of watchers.values()) watcher.close()
      return running
    },
  }
}

function foldersIn(folder: string): string[] {
  const entries = existsSync(folder) ? readdirSync(folder, { withFileTypes: true }) : []
  const inner = entries.filter((entry) => entry.isDirectory() && !/^(\.|node_modules$)/.test(entry.name))
  return [folder, ...inner.flatMap(({ name }) => foldersIn(path.join(folder, name)))]
}
