import type { Invocation } from '../runtime/runtime'
import type { Write } from '../store/store'
import { newUuid } from '../model/values/uuid'
import { allJobs, listWrites, taskWrite } from './records'
import type { Task, TaskSpec } from '../model/task'

export type JobSpec = TaskSpec & Pick<Task, 'exclusive' | 'uncancellable'>

/** The writes that start a job, for a caller that has them commit with something else. */
export function planJob(
  { clock }: Invocation,
  spec: JobSpec,
  job: string = newUuid(),
): { job: string; writes: Write[] } {
  const root: Task = { ...spec, job, path: [], status: 'queued', failures: 0, createdAt: clock.now() }
  return { job, writes: [...listWrites(root), taskWrite(root, undefined)] }
}

/** Returns the job's id. If one is running under the same exclusive name, that one's, and `started` is false. */
export async function startJob(
  invocation: Invocation,
  spec: JobSpec,
  id?: string,
): Promise<{ job: string; started: boolean }> {
  const { job, writes } = planJob(invocation, spec, id)
  // The job's entry in the list of all jobs is the witness, since no later step overwrites it with another job's.
  const witness = writes.find((write) => write.op === 'put' && write.item.pk === allJobs)
  const attempt = await invocation.tables.writeOnce(writes, { witness, by: 'job' })
  const rival = attempt.stored ? undefined : attempt.rejected.find(({ found }) => found?.job)?.found?.job
  return { job: (rival as string | undefined) ?? job, started: (rival ?? job) === job }
}
