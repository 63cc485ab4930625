import { migrationsTask, migrationTask } from './data-migrations/tasks'
import { requestErasure } from './erasure/request'
import { Job, listJobs } from '../jobs/job'
import type { TaskKinds } from '../jobs/kind'
import { pluginTaskKinds } from '../plugins/jobs'
import type { Runtime } from '../runtime/runtime'
import { boosterImportTasks } from './booster-import'
import { eraseTask } from './erase'
import { define, optional, text } from './fields'
import { rebuildTasks } from './rebuild'
import { refillTask } from './refill'

/** Stored tasks name their kind, so a name here never changes. */
export const taskKinds: TaskKinds = {
  erase: eraseTask,
  dataMigrations: migrationsTask,
  dataMigration: migrationTask,
  refill: refillTask,
  ...rebuildTasks,
  ...boosterImportTasks,
}

export function taskKindsOf({ config }: Runtime): TaskKinds {
  return { ...taskKinds, ...pluginTaskKinds(config.plugins) }
}

const jobsPerPage = 50

export const jobOperations = {
  listJobs: define((invocation, { before }: { before?: string }) => listJobs(invocation, jobsPerPage, before), {
    before: optional(text),
  }),
  readJob: define((invocation, { id }: { id: string }) => new Job(invocation, id).tasks(), { id: text }),
  cancelJob: define((invocation, { id }: { id: string }) => new Job(invocation, id).cancel(), { id: text }),
  erase: define(
    async (invocation, { entity, id }: { entity: string; id: string }) => ({
      // The class need not exist any more: its events may well outlive it.
      job: await requestErasure(invocation, { type: entity, id }),
    }),
    { entity: text, id: text },
  ),
}
