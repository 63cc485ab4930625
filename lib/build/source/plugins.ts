import { existsSync, readFileSync } from 'node:fs'
import path from 'node:path'
import ts from 'typescript'
import { relativePath } from '../own-package'

/** The export condition under which a package offers its TypeScript source. */
export const SOURCE_CONDITION = 'varve'

/** Tells a plugin's source: what is in the app's `plugins/`, or in a package that has the condition. */
export function pluginSources(directory: string): (file: string) => boolean {
  const known = new Map<string, boolean>([[directory, false]])

  function offersSource(folder: string): boolean {
    const answer = known.get(folder) ?? lookUp(folder)
    known.set(folder, answer)
    return answer
  }

  function lookUp(folder: string): boolean {
    const parent = path.dirname(folder)
    if (parent === folder || path.basename(folder) === 'node_modules') return false
    const file = path.join(folder, 'package.json')
    if (!existsSync(file)) return offersSource(parent)
    const { config } = ts.parseConfigFileTextToJson(file, readFileSync(file, 'utf8')) as {
      config?: { exports?: unknown }
    }
    return hasCondition(config?.exports)
  }

  return (file) => {
    if (!/(?<!\.d)\.[cm]?ts$/.test(file)) return false
    return (
      /^plugins\/(?!(.*\/)?node_modules\/)/.test(relativePath(directory, file)) ||
      offersSource(path.resolve(file, '..'))
    )
  }
}

function hasCondition(entry: unknown): boolean {
  if (typeof entry !== 'object' || entry === null) return false
  return SOURCE_CONDITION in entry || Object.values(entry).some(hasCondition)
}
