import type { Plugin } from '../model/plugin'

/** No kind of Varve's own has a colon, and no plugin's name. */
export function taskKindName(plugin: Plugin, job: string): string {
  return `plugin:${plugin.name}:${job}`
}

/** The stored kind of one of the plugin's jobs. */
export function ownKind(plugin: Plugin, job: string): string {
  const known = Object.keys(plugin.jobs ?? {})
  if (known.includes(job)) return taskKindName(plugin, job)
  const fix = known.length > 0 ? `It has ${known.join(', ')}` : 'Add it to its `jobs`'
  throw new TypeError(`The plugin ${plugin.name} has no job ${JSON.stringify(job)}. ${fix}.`)
}
