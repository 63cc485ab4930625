import type { VarveConfig } from '../model/config/config'
import type { Plugin } from '../model/plugin'

/** A plugin as plain JSON, for the build and the synth. */
export interface PluginDescription extends Pick<Plugin, 'name' | 'infrastructure'> {
  readonly classes: readonly string[]
  /** Whether it takes messages. */
  readonly receives: boolean
}

export function describePlugins({ plugins }: VarveConfig): PluginDescription[] {
  return plugins.map((plugin) => {
    const { name, infrastructure, classes = [] } = plugin
    const lost = findNonJson(infrastructure?.options, 'infrastructure.options', [])
    if (lost) throw new Error(`In the plugin ${name}, ${lost} is not plain JSON, and only that reaches a synth.`)
    return { name, infrastructure, classes: classes.map((type) => type.name), receives: plugin.receive !== undefined }
  })
}

/** The path of the first part that would not come through JSON as it is. */
function findNonJson(value: unknown, path: string, parents: readonly unknown[]): string | undefined {
  if (value === undefined || value === null || typeof value === 'string' || typeof value === 'boolean') return undefined
  if (typeof value !== 'object') return Number.isFinite(value) ? undefined : path
  const isPlain = Array.isArray(value) || Object.prototype.toString.call(value) === '[object Object]'
  if (!isPlain || parents.includes(value)) return path
  return Object.entries(value)
    .map(([key, part]) => findNonJson(part, `${path}.${key}`, [...parents, value]))
    .find(Boolean)
}
