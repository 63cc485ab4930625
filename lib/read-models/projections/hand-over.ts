import { stopAtDeadline } from '../../events/consumers/postponement'
import { changeGenerations, liveViews } from '../catalog'
import type { Generation, HandOver } from '../view'
import type { Invocation } from '../../runtime/runtime'
import { sleep } from '../../base/clock'
import { writableViews } from './claims'
import { projectInOrder } from './in-order'
import { batchesByTime, commitsOf, indexLag, isoTime } from './timeline'

/** How far a writer's clock may be ahead of ours, in milliseconds. */
const clockSkew = 60_000

/**
 * Lets projectors into the generations that a job has replayed by time, and replays the commits that they passed over
 * meanwhile. The job does this, and so does each projector that finds it unfinished. No live commit can therefore
 * overtake one of those, and no projector waits for the job. Several may do it at once, since all go in the same order.
 */
export async function handOver(
  invocation: Invocation,
  job: string,
  { readModels, from }: Omit<HandOver, 'at'>,
): Promise<void> {
  const { clock, model } = invocation
  const change = async (edit: (generation: Generation) => Generation): Promise<void> => {
    for (const name of readModels)
      await changeGenerations(invocation, name, (it) => (it.filling === job ? edit(it) : it))
  }

  await change((it) => (it.held ? { ...it, held: undefined, handOver: { readModels, from, at: clock.now() } } : it))
  const known = readModels.flatMap((name) => model.readModels.get(name) ?? [])
  const filling = (await liveViews(invocation, known)).filter(({ generation }) => generation.filling === job)
  const times = filling.flatMap(({ generation }) => generation.handOver?.at ?? [])
  if (times.length === 0) return

  const letGoAt = Math.max(...times)
  const wait = indexLag(invocation) - Math.max(0, clock.now() - letGoAt)
  if (wait > 0) await sleep(clock, wait)
  const views = await writableViews(invocation, filling)
  const types = new Set(views.flatMap(({ readModel }) => [...readModel.projections.keys()]))
  for await (const batch of batchesByTime(invocation, types, { from, to: isoTime(letGoAt + clockSkew) })) {
    stopAtDeadline(invocation)
    await projectInOrder(invocation, views, await commitsOf(invocation, batch))
  }
  await change((it) => ({ ...it, handOver: undefined }))
}
