import { InvalidParameterError } from '../errors/errors'
import { readTask, taskKey } from '../jobs/records'
import { type JobSpec, startJob } from '../jobs/start'
import type { TaskKinds } from '../jobs/kind'
import { hasEnded } from '../jobs/task'
import { requestBackfill } from '../projections/backfill'
import { liveViews } from '../read-models/catalog'
import { discard } from '../rebuild/generations'
import { backfillTask, type Rebuild, rebuildTask, segmentTask } from '../rebuild/rebuild'
import { retireTask } from '../rebuild/retire'
import { type Verification, verifyTask } from '../rebuild/verify'
import type { Invocation } from '../runtime/runtime'
import { define, type Field, flag, optional, text } from './fields'

export const rebuildTasks: TaskKinds = {
  rebuild: rebuildTask,
  backfill: backfillTask,
  segment: segmentTask,
  verify: verifyTask,
  retire: retireTask,
}

export interface Selection {
  readonly readModels?: readonly string[]
  readonly entities?: readonly string[]
}

const names: Field<readonly string[]> = (value, name) => {
  if (Array.isArray(value) && value.length <= 1000) return value.map((entry) => text(entry, name))
  throw new InvalidParameterError(`"${name}" must be a list of up to 1,000 class names.`)
}

export const rebuildOperations = {
  rebuild: define(rebuild, { readModels: optional(names), entities: optional(names), acceptFailures: optional(flag) }),
  verify: define(verify, { readModels: optional(names) }),
}

/** Starts filling the read models that the code has outgrown, and retires what an ended job has left half filled. */
export async function startBackfills(invocation: Invocation): Promise<void> {
  const readModels = [...invocation.model.readModels.values()]
  const views = await liveViews(invocation, readModels)
  for (const { readModel, generation } of views) {
    const job = generation.filling
    if (job === undefined) continue
    const root = await readTask(invocation, taskKey({ job, path: [] }))
    if (!root || hasEnded(root.task)) await discard(invocation, [readModel.name], job)
  }
  await requestBackfill(invocation, readModels, views)
}

function rebuild(
  invocation: Invocation,
  { acceptFailures, ...selection }: Selection & { readonly acceptFailures?: boolean },
): Promise<{ job: string }> {
  const { entities = [] } = selection
  const readModels = select(invocation, selection)
  const input: Rebuild = { readModels, entities, onFailure: acceptFailures ? 'switch' : 'fail' }
  return startAlone(invocation, { name: `Rebuild ${[...entities, ...readModels].join(', ')}`, kind: 'rebuild', input })
}

function verify(invocation: Invocation, selection: Pick<Selection, 'readModels'>): Promise<{ job: string }> {
  const readModels = select(invocation, selection)
  const entities = [...invocation.model.entities.values()]
    .filter(
      (entity) => !selection.readModels?.length || entity.readModels.some(({ name }) => readModels.includes(name)),
    )
    .map(({ name }) => name)
  const input: Verification = { readModels, entities }
  return startAlone(invocation, { name: `Verify ${readModels.join(', ')}`, kind: 'verify', input })
}

/** The read models that are named, and those that the named entities are projected into. With no name, all. */
function select({ model }: Invocation, { readModels = [], entities = [] }: Selection): string[] {
  if (readModels.length + entities.length === 0) return [...model.readModels.keys()]
  const selected = [
    ...readModels.map((name) => known(model.readModels, name, 'read model')),
    ...entities.flatMap((name) => known(model.entities, name, 'entity').readModels),
  ]
  return [...new Set(selected.map(({ name }) => name))]
}

function known<Definition>(definitions: ReadonlyMap<string, Definition>, name: string, kind: string): Definition {
  const definition = definitions.get(name)
  if (definition) return definition
  const choices = [...definitions.keys()].join(', ') || 'none'
  throw new InvalidParameterError(`The app has no ${kind} ${JSON.stringify(name)}. It has ${choices}.`)
}

async function startAlone(invocation: Invocation, spec: JobSpec): Promise<{ job: string }> {
  const { job, started } = await startJob(invocation, { ...spec, exclusive: spec.kind })
  if (started) return { job }
  throw new InvalidParameterError(
    `Another ${spec.kind} is under way. Follow it with \`varve jobs watch ${job}\`, or stop it with \`varve jobs cancel ${job}\`.`,
  )
}
