import type { TaskKind, TaskKinds } from '../jobs/task'
import type { Plugin, PluginJob } from './plugin'

/** No kind of Varve's own has a colon, and no plugin's name. */
function taskKindName(plugin: Plugin, job: string): string {
  return `plugin:${plugin.name}:${job}`
}

export function pluginTaskKinds(plugins: readonly Plugin[]): TaskKinds {
  return Object.fromEntries(
    plugins.flatMap((plugin) =>
      Object.entries(plugin.jobs ?? {}).map(([name, job]) => [taskKindName(plugin, name), asTaskKind(plugin, job)]),
    ),
  )
}

function asTaskKind(plugin: Plugin, job: PluginJob<unknown, unknown>): TaskKind<unknown, unknown> {
  return {
    async step(invocation, { job: id, input, state }) {
      const { createHost } = await import('./host')
      const step = await job.step(
        { job: id, input, state },
        createHost(plugin, () => invocation),
      )
      // A step that says neither would be run again for ever.
      if (typeof step !== 'object' || step === null || !('result' in step || 'state' in step)) {
        throw new TypeError(`A step of the plugin ${plugin.name} must return { state } to go on, or { result } to end.`)
      }
      if ('result' in step || !step.spawn) return step
      return { ...step, spawn: step.spawn.map((child) => ({ ...child, kind: ownKind(plugin, child.kind) })) }
    },
  }
}

/** The stored kind of one of the plugin's jobs. */
export function ownKind(plugin: Plugin, job: string): string {
  const known = Object.keys(plugin.jobs ?? {})
  if (known.includes(job)) return taskKindName(plugin, job)
  const fix = known.length > 0 ? `It has ${known.join(', ')}` : 'Add it to its `jobs`'
  throw new TypeError(`The plugin ${plugin.name} has no job ${JSON.stringify(job)}. ${fix}.`)
}
