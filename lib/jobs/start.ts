import type { Invocation } from '../runtime/runtime'
import type { Write } from '../store/store'
import { UUID } from '../values/uuid'
import { listWrites, taskWrite } from './records'
import type { Task, TaskSpec } from './task'

export type JobSpec = TaskSpec & Pick<Task, 'exclusive' | 'uncancellable'>

/** The writes that start a job, for a caller that has them commit with something else. */
export function planJob(
  { clock }: Invocation,
  spec: JobSpec,
  job: string = UUID.generate(),
): { job: string; writes: Write[] } {
  const root: Task = { ...spec, job, path: [], status: 'queued', failures: 0, createdAt: clock.now() }
  return { job, writes: [...listWrites(root), taskWrite(root, undefined)] }
}

/** Returns the job's id. If one is running under the same exclusive name, that one's, and `started` is false. */
export async function startJob(invocation: Invocation, spec: JobSpec): Promise<{ job: string; started: boolean }> {
  const { job, writes } = planJob(invocation, spec)
  const { rejections } = await invocation.tables.write(writes)
  // If the root is there, this is our own write, whose answer was lost.
  const rival = rejections.length === 1 ? (rejections[0]?.found?.job as string | undefined) : undefined
  return { job: rival ?? job, started: (rival ?? job) === job }
}
