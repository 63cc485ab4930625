import { randomUUID } from 'node:crypto'
import { conditionalPut } from '../commands/handling/inbox'
import type { Invocation } from '../runtime/runtime'
import { joinKey, separator } from '../store/keys'
import { expiryAttribute, type Item, type Key, type Write } from '../store/store'
import { hasEnded, runsAppCode, type Task } from '../model/task'

/** How long the records of a job outlast it, in milliseconds. */
const keptFor = 30 * 24 * 60 * 60_000

export const activeJobs = joinKey('jobs', 'active')
export const allJobs = joinKey('jobs', 'all')

/** A task as it was read. Each write is conditional on the `id` of the last. */
export interface TaskRecord {
  readonly task: Task
  readonly id: string
}

export function taskKey({ job, path }: Pick<Task, 'job' | 'path'>): Key {
  return { pk: joinKey('job', job), sk: joinKey('task', ...path) }
}

export function cancellationKey(job: string): Key {
  return { pk: joinKey('job', job), sk: 'cancelled' }
}

export function expiryFrom(time: number): Record<string, number> {
  return { [expiryAttribute]: Math.ceil((time + keptFor) / 1000) }
}

function recordIn(item: Item): TaskRecord {
  return { task: JSON.parse(item.task as string) as Task, id: item.id as string }
}

export async function readTask({ tables }: Invocation, key: Key): Promise<TaskRecord | undefined> {
  const item = await tables.get('state', key)
  return item && recordIn(item)
}

/** Whether a job exists, and has not ended. */
export async function isActive(invocation: Invocation, job: string): Promise<boolean> {
  const root = await readTask(invocation, taskKey({ job, path: [] }))
  return root !== undefined && !hasEnded(root.task)
}

/** A task and all below it, each parent before its children. */
export async function readTree({ tables }: Invocation, top: Pick<Task, 'job' | 'path'>): Promise<TaskRecord[]> {
  const { pk, sk } = taskKey(top)
  const records: TaskRecord[] = []
  for await (const item of tables.items({ table: 'state', partition: pk, from: sk })) {
    if (item.sk !== sk && !item.sk.startsWith(sk + separator)) break
    records.push(recordIn(item))
  }
  return records
}

/** The tasks of every job that has not ended. */
export async function* activeTasks(invocation: Invocation): AsyncGenerator<Task, void> {
  for await (const { job } of invocation.tables.items({ table: 'state', partition: activeJobs })) {
    for (const { task } of await readTree(invocation, { job: job as string, path: [] })) yield task
  }
}

/**
 * On AWS, a record of the state table's stream with `ready` invokes the jobs function, which waits for the task to come
 * due. A blocked task may wait for days, so it is left to the sweep.
 */
export function taskWrite(task: Task, previous: string | undefined, id: string = randomUUID()): Write {
  const attributes = { task: JSON.stringify(task), ready: (task.status === 'queued' && !task.blockedBy) || undefined }
  return conditionalPut(taskKey(task), previous, id, { ...attributes, ...(task.endedAt && expiryFrom(task.endedAt)) })
}

/** The job's entries in the two lists. */
export function listWrites(root: Task): Write[] {
  const { job, exclusive = job, endedAt } = root
  const active = { pk: activeJobs, sk: joinKey(exclusive) }
  // `clean` says that no task can hold an error of the app's code, so an erasure need not read the job's tasks.
  const clean = !runsAppCode(root) || root.status === 'done' || undefined
  return [
    hasEnded(root)
      ? { op: 'delete', table: 'state', key: active }
      : { op: 'put', table: 'state', item: { ...active, job }, if: { is: 'absent' } },
    {
      op: 'put',
      table: 'state',
      item: { pk: allJobs, sk: joinKey(job), job, clean, ...(endedAt && expiryFrom(endedAt)) },
    },
  ]
}

/** Replaces a task, along with other writes. Nothing, if another worker has changed it since it was read. */
export async function replaceTask(
  { tables }: Invocation,
  { id: previous }: TaskRecord,
  task: Task,
  others: readonly Write[] = [],
): Promise<TaskRecord | undefined> {
  const id = randomUUID()
  return (await tables.writeOnce([taskWrite(task, previous, id), ...others])).stored ? { task, id } : undefined
}
