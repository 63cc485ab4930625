import type { Destination } from './booster-import/events'
import type { BoosterImport } from './booster-import/tasks'
import { InvalidParameterError } from '../base/errors'
import { activeJobs } from '../jobs/records'
import { startJob } from '../jobs/start'
import type { TaskKind, TaskKinds } from '../jobs/kind'
import type { Invocation } from '../runtime/runtime'
import { joinKey } from '../store/keys'
import { newUuid } from '../model/values/uuid'
import { define, type Field, flag, optional, text } from './fields'

// An app moves once, so lib/operations/booster-import is loaded only when it is asked for.

function lazy(name: 'importTask' | 'eventsTask'): TaskKind<unknown, unknown> {
  const load = async (): Promise<TaskKind<unknown, unknown>> => (await import('./booster-import/tasks'))[name]
  return {
    step: async (invocation, run) => (await load()).step(invocation, run),
    abandon: async (invocation, run) => (await load()).abandon?.(invocation, run),
  }
}

export const boosterImportTasks: TaskKinds = { boosterImport: lazy('importTask'), boosterEvents: lazy('eventsTask') }

export interface Prepared {
  readonly job: string
  readonly destination: Destination
}

const exclusive = 'boosterImport'

const whole: Field<number> = (value, name) => {
  if (Number.isSafeInteger(value) && Number(value) >= 0) return Number(value)
  throw new InvalidParameterError(`"${name}" must be a whole number from 0.`)
}

/** It is stored in one transaction, which takes 4 MB. */
const packed: Field<string> = (value, name) => {
  if (typeof value === 'string' && value !== '' && value.length <= 3_500_000 && !/[^\w+/=]/.test(value)) return value
  throw new InvalidParameterError(`"${name}" must be up to 3.5 MB of base64.`)
}

export const boosterImportOperations = {
  prepareBoosterImport: define<Record<never, never>, Prepared>(prepare, {}),
  stageBoosterEvents: define(
    async (invocation, { job, number, batch }: { job: string; number: number; batch: string }) =>
      (await import('./booster-import/batches')).storeBatch(invocation, job, number, batch),
    { job: text, number: whole, batch: packed },
  ),
  startBoosterImport: define(start, {
    job: text,
    batches: whole,
    events: whole,
    append: optional(flag),
    dryRun: optional(flag),
    rebuild: optional(flag),
    acceptFailures: optional(flag),
  }),
}

/** Gives the id that the job will have, under which its events are staged. */
async function prepare({ model, config, tables }: Invocation): Promise<Prepared> {
  const running = await tables.get('state', { pk: activeJobs, sk: joinKey(exclusive) })
  if (running) throw underWay(running.job as string)

  const entities: [string, string][] = []
  const notifications: [string, string][] = []
  for (const name of Object.keys(model.manifest.shapes)) {
    const stored = model.classes.storedName(name)
    const event = model.events.get(stored)
    if (model.entities.has(stored)) entities.push([name, stored], [stored, stored])
    if (event?.kind === 'notification') notifications.push([name, event.topic], [stored, event.topic])
  }
  return { job: newUuid(), destination: { entities, notifications, storedClaims: config.storedClaims } }
}

async function start(invocation: Invocation, { job, ...input }: BoosterImport & { job: string }): Promise<void> {
  const name = input.dryRun ? 'Dry run of an import from Booster' : 'Import from Booster'
  const running = await startJob(invocation, { name, kind: 'boosterImport', input, exclusive }, job)
  if (!running.started) throw underWay(running.job)
}

function underWay(job: string): Error {
  return new InvalidParameterError(
    `Another import is under way. Follow it with \`varve jobs watch ${job}\`, or stop it with \`varve jobs cancel ${job}\`.`,
  )
}
