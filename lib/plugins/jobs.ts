import type { TaskKind, TaskKinds } from '../jobs/kind'
import { ownKind, taskKindName } from './job-kinds'
import type { Plugin, PluginJob } from '../model/plugin'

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
