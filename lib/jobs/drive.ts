import type { Invocation } from '../runtime/runtime'
import { inParallel } from '../base/parallel'
import { activeTasks, taskKey } from './records'
import type { TaskKinds } from './kind'
import type { Task } from '../model/task'
import { isDue, runTask, wake } from './worker'

const concurrency = 8

/** The tasks of all jobs that are due, those whose workers have died among them. */
async function dueTasks(invocation: Invocation): Promise<Task[]> {
  const due: Task[] = []
  for await (const task of activeTasks(invocation)) {
    if (task.status === 'waiting' ? await wake(invocation, task) : isDue(task, invocation.clock.now())) due.push(task)
  }
  return due
}

/** Gives each task that is due one slice, several at a time. Returns whether there was any. */
export async function runDueTasks(invocation: Invocation, kinds: TaskKinds, signal?: AbortSignal): Promise<boolean> {
  const { clock, deadline, logger } = invocation
  const due = await dueTasks(invocation)
  await inParallel(due, concurrency, async (task) => {
    if (clock.now() >= deadline || signal?.aborted) return
    await runTask(invocation, kinds, taskKey(task), { signal }).catch((error: unknown) =>
      logger.warn(`The task ${task.name} will be tried again`, error),
    )
  })
  return due.length > 0
}
