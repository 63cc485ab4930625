import { InvalidParameterError, NotFoundError, TimeoutError, VarveError } from '../base/errors'
import type { Invocation } from '../runtime/runtime'
import { checkedId, joinKey } from '../store/keys'
import { again, retry } from '../base/retry'
import { allJobs, cancellationKey, expiryFrom, readTask, readTree, taskKey } from './records'
import { hasEnded, type JobHandle, type Task, type TaskReport } from '../model/task'

class JobFailedError extends VarveError {}

export class Job implements JobHandle {
  readonly #invocation: Invocation

  constructor(
    invocation: Invocation,
    readonly id: string,
  ) {
    this.#invocation = invocation
    checkedId(id, "A job's id")
  }

  async tasks(): Promise<TaskReport[]> {
    const tree = await readTree(this.#invocation, { job: this.id, path: [] })
    return tree.length > 0 ? tree.map(({ task }) => report(task)) : this.#missing()
  }

  result(...path: string[]): Promise<unknown> {
    const name = [this.id, ...path].join('/')
    return retry<unknown>({ ...this.#invocation, longestDelay: 500 }, Infinity, async () => {
      const root = await this.#root()
      const task = path.length === 0 ? root : (await readTask(this.#invocation, taskKey({ job: this.id, path })))?.task
      if (!task && hasEnded(root)) throw new NotFoundError(`The job has ended without a task ${name}.`)
      if (task?.status === 'done') return task.result
      if (task && hasEnded(task))
        throw new JobFailedError(`${task.name} has ended as ${task.status}. The log has the details.`)
      const hint = task?.blockedBy ? 'Its tasks say what it waits for. ' : ''
      return again(() => new TimeoutError(`The job ${name} is still running. ${hint}Ask for it later, with Varve.job.`))
    })
  }

  async cancel(): Promise<boolean> {
    const { tables, clock } = this.#invocation
    const root = await this.#root()
    if (hasEnded(root)) return false
    if (root.uncancellable)
      throw new InvalidParameterError(`"${root.name}" cannot be cancelled: it must not be left half done.`)
    await tables.write([
      { op: 'put', table: 'state', item: { ...cancellationKey(this.id), ...expiryFrom(clock.now()) } },
    ])
    return true
  }

  async #root(): Promise<Task> {
    return (await readTask(this.#invocation, taskKey({ job: this.id, path: [] })))?.task ?? this.#missing()
  }

  #missing(): never {
    throw new NotFoundError(`There is no job ${JSON.stringify(this.id)}. One that has ended is kept for 30 days.`)
  }
}

/** The roots of the latest jobs, the newest first, from before the job `before`. */
export async function listJobs(invocation: Invocation, limit: number, before?: string): Promise<TaskReport[]> {
  const after = before === undefined ? undefined : { pk: allJobs, sk: joinKey(before) }
  const roots: TaskReport[] = []
  for await (const { job } of invocation.tables.items({
    table: 'state',
    partition: allJobs,
    descending: true,
    limit,
    after,
  })) {
    const record = await readTask(invocation, taskKey({ job: job as string, path: [] }))
    if (record && roots.push(report(record.task)) === limit) break
  }
  return roots
}

function report(task: Task): TaskReport {
  const { job, path, name, status, progress, result, error, blockedBy, createdAt, startedAt, endedAt } = task
  return { job, path, name, status, progress, result, error, blockedBy, createdAt, startedAt, endedAt }
}
