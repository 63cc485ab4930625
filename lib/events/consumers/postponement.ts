import { causesOf, ConflictError } from '../../base/errors'
import type { Commit } from '../commit'
import { AheadOfLogError } from '../restore'
import { describeStream } from '../../store/stream'
import { type Invocation, mayBeDeploying } from '../../runtime/runtime'
import { isStoreError } from '../../store/store'
import { inParallel } from '../../base/parallel'
import type { Backlog } from './backlogs'

/** The work cannot be done now, through no fault of the app's code. The record must come again. */
export class Postponed extends Error {
  override readonly name = 'Postponed'
}

/** Only other code can do the work, so trying again in this process is of no use. */
export class AwaitingDeploy extends Postponed {
  constructor(unknown: string, options?: ErrorOptions) {
    super(`This code does not know ${unknown}. Waiting for a deploy that may be under way.`, options)
  }
}

/** For how many milliseconds work may keep being postponed before each try logs an error, and before it is given up. */
export const postponementLimits = { quiet: 15 * 60_000, longest: 24 * 60 * 60_000 } as const

export function isAwaitingDeploy(error: unknown): boolean {
  return causesOf(error).some((cause) => cause instanceof AwaitingDeploy)
}

/** Whether to try again later, rather than count an attempt against the app's code. */
export function isPostponement(error: unknown): boolean {
  return causesOf(error).some(
    (cause) =>
      cause instanceof Postponed ||
      cause instanceof ConflictError ||
      cause instanceof AheadOfLogError ||
      isStoreError(cause),
  )
}

export function stopAtDeadline({ clock, deadline }: Invocation): void {
  if (clock.now() >= deadline) throw new Postponed('The invocation is out of time.')
}

/** During a deploy, new code commits things that old readers do not know yet. They wait for their own update. */
export function awaitDeploy(invocation: Invocation, commit: Commit, unknown: string): void {
  if (mayBeDeploying(invocation, commit.at)) throw new AwaitingDeploy(unknown)
}

const concurrency = 16

/** The backlogs of a batch that must be delivered again. One that fails holds up no other. */
export class Postponements {
  readonly backlogs = new Set<Backlog>()

  constructor(private readonly invocation: Invocation) {}

  /** Runs tasks, a bounded number at a time, and postpones the backlogs of each that throws. */
  async run<Task>(
    tasks: readonly Task[],
    backlogsOf: (task: Task) => readonly Backlog[],
    work: (task: Task) => Promise<void>,
  ): Promise<void> {
    await inParallel(tasks, concurrency, async (task) => {
      try {
        stopAtDeadline(this.invocation)
        await work(task)
      } catch (error) {
        this.add(backlogsOf(task), error)
      }
    })
  }

  add(backlogs: readonly Backlog[], error: unknown): void {
    const [first] = backlogs
    if (!first) return
    for (const backlog of backlogs) this.backlogs.add(backlog)
    for (const { setbacks } of backlogs) setbacks?.push(error)
    const others = backlogs.length > 1 ? ` and ${backlogs.length - 1} more` : ''
    this.invocation.metrics.record('PostponedRecords', backlogs.length)
    const level = isPostponement(error) && !(error instanceof AheadOfLogError) ? 'warn' : 'error'
    this.invocation.logger[level](`${describeStream(first.stream)}${others} will be tried again`, error)
  }
}
