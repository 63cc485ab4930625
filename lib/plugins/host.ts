import { ConflictError, LimitExceededError } from '../base/errors'
import { again, retry } from '../base/retry'
import { conditionalPut } from '../commands/handling/inbox'
import { Job } from '../jobs/job'
import { expiryFrom } from '../jobs/records'
import { type JobSpec, planJob, startJob } from '../jobs/start'
import type { Invocation } from '../runtime/runtime'
import { openCursor } from './cursor'
import { eventTypeOf } from './event-type'
import { ownKind } from './job-kinds'
import type { ExtensionPoint, Plugin, PluginHost } from '../model/plugin'
import { readRecord, recordKey } from './records'

/** Leaves room in a task's item for its state and its result. */
const maxInputBytes = 100_000

/** `current` is asked at each call, since a plugin may keep the host that it was started with. */
export function createHost(plugin: Plugin, current: () => Invocation): PluginHost {
  const { config, logger, model } = current()
  return {
    environment: config.environmentName,
    logger,
    get deadline() {
      return current().deadline
    },
    extensions: <T>({ name }: ExtensionPoint<T>) =>
      [...config.plugins.flatMap(({ extensions = [] }) => extensions), ...config.extensions]
        .filter(({ point }) => point === name)
        .map(({ value }) => value as T),
    eventType: (name) => eventTypeOf(model, name),
    cursor: (name) => openCursor(current, recordKey(plugin, 'cursor', name)),

    async startJob(kind, input, { title = `${plugin.name}: ${kind}`, once } = {}) {
      const invocation = current()
      const spec = { name: title, kind: ownKind(plugin, kind), input }
      const bytes = Buffer.byteLength(JSON.stringify([title, input]))
      if (bytes > maxInputBytes) {
        throw new LimitExceededError(
          `The input of ${spec.kind} takes ${bytes} bytes, and the limit is ${maxInputBytes}. Keep the data elsewhere, and pass its address.`,
        )
      }
      const id =
        once === undefined ? (await startJob(invocation, spec)).job : await startOnce(invocation, plugin, spec, once)
      return new Job(invocation, id)
    },
  }
}

/** The record that names the job is written with the job, so of any number of rivals one starts it. */
function startOnce(invocation: Invocation, plugin: Plugin, spec: JobSpec, once: string): Promise<string> {
  const key = recordKey(plugin, 'once', once)
  return retry<string>(invocation, Infinity, async () => {
    const { id, item } = await readRecord(invocation, key)
    if (item) return item.id as string
    const { job, writes } = planJob(invocation, spec)
    const record = conditionalPut(key, id, job, expiryFrom(invocation.clock.now()))
    if ((await invocation.tables.writeOnce([record, ...writes])).stored) return job
    return again(() => new ConflictError('Others kept starting the same job. Try again.'), { wait: false })
  })
}
