import { setTimeout as delay } from 'node:timers/promises'
import type { TaskReport } from '../../model/task'
import type { Ask } from './operator'
import { createTaskDisplay } from './task-display'

export interface FollowOptions {
  /** Keeps stdout free for the caller's answer. */
  readonly json?: boolean
}

/** Each look at a deployed job is an invocation. */
const pollInterval = { local: 100, deployed: 1000 }

/**
 * Shows a job's tasks until it ends, and returns its root. The exit code is 1 unless the job is done.
 * After Ctrl-C it is 130, and the root has no `endedAt`.
 */
export async function followJob(ask: Ask, id: string, { json }: FollowOptions = {}): Promise<TaskReport> {
  const read = (): Promise<TaskReport[]> => ask({ operation: 'readJob', id })
  const show = json ? undefined : createTaskDisplay(process.stdout)
  let tasks = await read()
  const root = (): TaskReport => tasks[0] as TaskReport

  let interrupted = false
  const interrupt = (): void => void (interrupted = true)
  // Once, so that a second Ctrl-C ends the process without waiting for the step under way.
  process.once('SIGINT', interrupt)
  const runner = root().endedAt === undefined ? ask.startJobRunner?.() : undefined
  try {
    show?.(tasks)
    while (root().endedAt === undefined && !interrupted) {
      await delay(runner ? pollInterval.local : pollInterval.deployed)
      tasks = await read()
      show?.(tasks)
    }
  } finally {
    process.off('SIGINT', interrupt)
    await runner?.stop()
  }

  if (root().endedAt === undefined) {
    const fate = runner ? 'The job keeps its place, and goes on under `varve start`' : 'The job goes on'
    console.error(`\n${fate}. Follow it with \`varve jobs watch ${id}\`, and the same -e and --data.`)
    process.exitCode = 130
  } else if (root().status !== 'done') process.exitCode = 1
  return root()
}
