import { InvalidParameterError } from '../base/errors'
import type { TaskKinds } from '../jobs/kind'
import { isActive } from '../jobs/records'
import { type JobSpec, startJob } from '../jobs/start'
import { requestBackfill } from '../read-models/projections/backfill'
import { claim } from '../read-models/projections/claims'
import { changeGenerations, liveViews } from '../read-models/catalog'
import { mayHaveConsulted } from '../read-models/consulted'
import { withVisitor } from '../read-models/makers'
import { type ReadModelReport, reportReadModels } from '../read-models/status'
import { discard, withSources } from './rebuild/generations'
import { backfillTask, type Rebuild, rebuildTask } from './rebuild/rebuild'
import { retireTask } from './rebuild/retire'
import { segmentTask } from './rebuild/stages'
import { type Verification, verifyTask } from './rebuild/verify'
import type { Invocation } from '../runtime/runtime'
import { type Acceptance, acceptRows } from './accept'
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
  listReadModels: define(reportReadModels, {}),
  accept: define(accept, { readModels: names, next: optional(names), all: optional(flag) }),
}

/** Starts filling the read models that the code has outgrown, and retires what an ended job has left half filled. */
export async function startBackfills(invocation: Invocation): Promise<void> {
  const views = await liveViews(invocation, [...invocation.model.readModels.values()])
  for (const { readModel, generation } of views) {
    const job = generation.filling
    if (job !== undefined && !(await isActive(invocation, job))) await discard(invocation, [readModel.name], job)
  }
  // The first release noted no code. From here on a change is seen, even if no event comes before it.
  await claim(
    invocation,
    views.filter(({ generation }) => !generation.madeBy),
  )
  for (const { readModel, generation, retired } of views) {
    if (
      retired ||
      generation.filling !== undefined ||
      String(withVisitor(generation, readModel).passed) === String(generation.passed)
    )
      continue
    await changeGenerations(invocation, readModel.name, (each) =>
      each.number === generation.number ? withVisitor(each, readModel) : each,
    )
  }
  await requestBackfill(invocation)
}

function accept(
  invocation: Invocation,
  request: Acceptance & { readonly readModels: readonly string[] },
): Promise<ReadModelReport[]> {
  const definitions = request.readModels.map((name) => known(invocation.model.readModels, name, 'read model'))
  return acceptRows(invocation, definitions, request)
}

async function rebuild(
  invocation: Invocation,
  { acceptFailures, ...selection }: Selection & { readonly acceptFailures?: boolean },
): Promise<{ job: string }> {
  const { entities = [] } = selection
  const readModels = await withReaders(invocation, select(invocation, selection), entities)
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
  const input: Verification = { readModels: withSources(invocation, readModels), entities }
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

/** Adds the read models whose projections have looked one of the entities up, or may copy from rows that are made of it. */
async function withReaders(invocation: Invocation, names: string[], entities: readonly string[]): Promise<string[]> {
  if (entities.length === 0) return names
  const all = [...invocation.model.readModels.values()]
  const readers = new Set(names)
  for (const view of await liveViews(invocation, all)) {
    if (await mayHaveConsulted(invocation, view, entities)) readers.add(view.readModel.name)
  }
  const copiers = all.filter(({ looksUp }) => looksUp.some((source) => readers.has(source)))
  return [...new Set([...readers, ...copiers.map(({ name }) => name)])]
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
