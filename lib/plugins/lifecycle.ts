import { toError } from '../base/errors'
import { requestTime } from '../base/timeout'
import { invoke, type Runtime } from '../runtime/runtime'
import type { Plugin, PluginHost } from '../model/plugin'

/** Starts each plugin once, in order. After a failure, the next call goes on from the plugin that failed. */
export function startPlugins(runtime: Runtime): Promise<void> {
  const state = runtime.memory.plugins
  if (state.starting) return state.starting
  const starting = state.last.then(async () => {
    for (const plugin of runtime.config.plugins.filter((it) => !state.started.has(it))) {
      try {
        await plugin.start?.(await hostFor(runtime, plugin))
      } catch (cause) {
        if (state.starting === starting) state.starting = undefined
        throw new Error(`The plugin ${plugin.name} could not start: ${toError(cause).message}`, { cause })
      }
      state.started.add(plugin)
    }
  })
  state.last = starting.catch(() => undefined)
  return (state.starting = starting)
}

/** Stops those that have started, last first. It never rejects: the others, and then the store, must still close. */
export function stopPlugins(runtime: Runtime): Promise<void> {
  const state = runtime.memory.plugins
  const stopping = state.last.then(async () => {
    for (const plugin of [...state.started].reverse()) {
      try {
        await plugin.stop?.(await hostFor(runtime, plugin))
      } catch (error) {
        runtime.logger.error(`The plugin ${plugin.name} could not stop`, error)
      }
    }
    state.started.clear()
  })
  state.starting = undefined
  state.last = stopping
  return stopping
}

async function hostFor(runtime: Runtime, plugin: Plugin): Promise<PluginHost> {
  const { createHost } = await import('./host')
  return createHost(plugin, () => invoke(runtime, runtime.clock.now() + requestTime))
}
