import type { Runtime } from '../runtime/runtime'

export function startQueueReader(runtime: Runtime): { stop(): Promise<void> } {
  return { stop: () => Promise.resolve(void runtime) }
}

export function drainQueue(runtime: Runtime): Promise<boolean> {
  return Promise.resolve(!runtime)
}
