import { Postponed } from '../events/consumers/postponement'
import { TimeoutError, toError } from '../base/errors'
import { type Invocation, invoke } from '../runtime/runtime'
import type { Key } from '../store/store'
import { forRequest } from '../runtime/telemetry/request'
import { before, sleep } from '../base/clock'
import { Lease, LeaseLost } from './lease'
import { cancellationKey, listWrites, readTask, readTree, replaceTask, taskWrite } from './records'
import type { TaskKind, TaskKinds, TaskRun } from './kind'
import { afterSetback } from './setback'
import { hasEnded, type Step, type Task } from '../model/task'

/** A task gives way after this many milliseconds, so that a long job holds up no other. */
const sliceTime = 60_000
const maxFailures = 3

type Ending = Pick<Task, 'status' | 'result' | 'error' | 'progress'>

export function isDue({ status, until = 0 }: Task, now: number): boolean {
  return (status === 'queued' || status === 'running') && until <= now
}

export interface RunOptions {
  /** How many milliseconds to wait for a queued task to come due. */
  readonly patience?: number
  /** Has the task put back after the step that it is in. */
  readonly signal?: AbortSignal
}

/** Takes a task further, if it is due and nobody else has it. */
export async function runTask(
  invocation: Invocation,
  kinds: TaskKinds,
  key: Key,
  options: RunOptions = {},
): Promise<void> {
  const { patience = 0, signal } = options
  const { clock } = invocation
  const record = await readTask(invocation, key)
  if (!record) return
  const { task } = record
  if (task.status === 'queued' && !isDue(task, clock.now()) && isDue(task, clock.now() + patience)) {
    await sleep(clock, (task.until as number) - clock.now())
  } else if (!isDue(task, clock.now())) return

  const lease = new Lease(invocation, record)
  try {
    const crash = task.status === 'running' && { failures: task.failures + 1, error: 'Its process died.' }
    await lease.save({ status: 'running', startedAt: task.startedAt ?? clock.now(), ...crash })
    await forRequest({ requestId: task.job }, () => new Worker(invocation, kinds[task.kind], lease).run(signal))
  } catch (error) {
    if (!(error instanceof LeaseLost)) throw error
  } finally {
    await lease.end()
  }
  if (hasEnded(lease.task) && task.path.length > 0) await wake(invocation, { ...task, path: task.path.slice(0, -1) })
}

/** Queues a task that waits, if all its children have ended. Each of them tries, and so does the sweep. */
export async function wake(invocation: Invocation, parent: Pick<Task, 'job' | 'path'>): Promise<boolean> {
  const [record, ...below] = await readTree(invocation, parent)
  if (record?.task.status !== 'waiting' || !below.every(({ task }) => hasEnded(task))) return false
  return (await replaceTask(invocation, record, { ...record.task, status: 'queued', until: undefined })) !== undefined
}

class Worker {
  constructor(
    private readonly invocation: Invocation,
    private readonly kind: TaskKind<unknown, unknown> | undefined,
    private readonly lease: Lease,
  ) {}

  async run(signal: AbortSignal | undefined): Promise<void> {
    const { clock, deadline } = this.invocation
    const sliceEnd = Math.min(clock.now() + sliceTime, clock.now() + (deadline - clock.now()) / 2)
    try {
      const broken = (await this.children()).find(({ status }) => status !== 'done')
      do {
        const ending = await this.reasonToStop(broken)
        await (ending ? this.abandon(ending) : this.apply(await this.step()))
        // The embedded store answers without I/O, so requests would otherwise wait for the whole slice.
        await sleep(clock, 0)
      } while (this.lease.task.status === 'running' && clock.now() < sliceEnd && !signal?.aborted)
      if (this.lease.task.status === 'running') await this.lease.save({ status: 'queued', until: undefined })
    } catch (thrown) {
      if (thrown instanceof LeaseLost) throw thrown
      await this.lease.save(afterSetback(this.invocation, this.lease.task, toError(thrown)))
    }
  }

  private get timeoutAt(): number {
    const { startedAt = 0, timeout = Infinity } = this.lease.task
    return startedAt + timeout
  }

  private async reasonToStop(broken: Task | undefined): Promise<Ending | undefined> {
    const { job, failures, error, timeout } = this.lease.task
    if (await this.invocation.tables.get('state', cancellationKey(job))) return { status: 'cancelled' }
    if (broken) return { status: 'failed', error: `${broken.name}: ${broken.error ?? broken.status}` }
    if (this.invocation.clock.now() >= this.timeoutAt)
      return { status: 'timed out', error: `It took over ${timeout} ms.` }
    return failures >= maxFailures ? { status: 'failed', error } : undefined
  }

  private step(): Promise<Step<unknown>> {
    const { invocation, kind } = this
    if (!kind) {
      const { kind: name } = this.lease.task
      const owner = name.startsWith('plugin:') ? 'config.plugins' : 'This version of Varve'
      const lack = `${owner} has no task of the kind ${name}.`
      // A deploy may be under way or rolled back, and the task keeps its place for the code that knows it.
      throw invocation.deployGrace > 0 ? new Postponed(`${lack} Deploy the code that has it.`) : new Error(lack)
    }
    const deadline = Math.min(invocation.deadline, this.timeoutAt)
    const late = (): Error => new TimeoutError('A step did not finish in time.')
    return before(invocation.clock, deadline, kind.step(invoke(invocation, deadline), this.view()), late)
  }

  private async apply(step: Step<unknown>): Promise<void> {
    const { progress = this.lease.task.progress } = step
    if ('result' in step) {
      const { result, error } = step
      return this.finish({ status: error === undefined ? 'done' : 'failed', result, error, progress })
    }

    const { state, wait = 0, spawn = [], blockedBy } = step
    const now = this.invocation.clock.now()
    const status = spawn.length > 0 ? 'waiting' : wait > 0 ? 'queued' : 'running'
    await this.lease.save(
      {
        state,
        progress,
        status,
        blockedBy,
        until: now + wait,
        failures: 0,
        error: undefined,
        postponedSince: undefined,
      },
      ({ job, path }) =>
        spawn.map((spec) => {
          const child: Task = {
            ...spec,
            job,
            path: [...path, spec.name],
            status: 'queued',
            failures: 0,
            createdAt: now,
          }
          return taskWrite(child, undefined)
        }),
    )
  }

  private async abandon(ending: Ending): Promise<void> {
    // A clean-up that keeps failing must not keep the job from ending.
    if (this.lease.task.failures < 2 * maxFailures) await this.kind?.abandon?.(this.invocation, this.view())
    await this.finish(ending)
  }

  private finish(ending: Ending): Promise<void> {
    const { clock, logger } = this.invocation
    if (ending.error) logger.error(`The task ${this.lease.task.name} has ended as ${ending.status}: ${ending.error}`)
    const ended = {
      error: undefined,
      ...ending,
      state: undefined,
      blockedBy: undefined,
      postponedSince: undefined,
      until: undefined,
      endedAt: clock.now(),
    }
    return this.lease.save(ended, (task) => (task.path.length === 0 ? listWrites(task) : []))
  }

  private view(): TaskRun<unknown, unknown> {
    const { job, input, state } = this.lease.task
    return { job, input, state, children: () => this.children() }
  }

  private async children(): Promise<Task[]> {
    const { task } = this.lease
    const tree = await readTree(this.invocation, task)
    return tree.map((record) => record.task).filter(({ path }) => path.length === task.path.length + 1)
  }
}
