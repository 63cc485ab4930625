import type { Runtime } from '../runtime/runtime'

export async function startPlugins(runtime: Runtime): Promise<void> {
  await Promise.resolve(runtime)
}

export async function stopPlugins(runtime: Runtime): Promise<void> {
  await Promise.resolve(runtime)
}
