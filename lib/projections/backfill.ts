import { startJob } from '../jobs/start'
import type { ReadModelDefinition } from '../model/definitions'
import { fitsCode, type View } from '../read-models/view'
import type { Invocation } from '../runtime/runtime'

/** How often one process asks for the job, in milliseconds. */
const askEvery = 60_000

const lastAsked = (): { at: number } => ({ at: -Infinity })

/** The read models that the code has outgrown: the generation that serves does not fit it, or none serves. */
export function outdated(readModels: readonly ReadModelDefinition[], views: readonly View[]): ReadModelDefinition[] {
  return readModels.filter((readModel) => {
    const first = views.find((view) => view.readModel === readModel)
    return !first || first.generation.filling !== undefined || !fitsCode(first)
  })
}

/** Starts the job that fills outdated read models, if there are any. The job finds out for itself which they are. */
export async function requestBackfill(
  invocation: Invocation,
  readModels: readonly ReadModelDefinition[],
  views: readonly View[],
): Promise<void> {
  const asked = invocation.once(lastAsked)
  const now = invocation.clock.now()
  if (now < asked.at + askEvery || outdated(readModels, views).length === 0) return
  await startJob(invocation, { name: 'Fill new and changed read models', kind: 'backfill', exclusive: 'backfill' })
  asked.at = now
}
