/** Input, state and results are plain JSON, and must stay well below an item's 400 KB together. */
export interface TaskSpec {
  /** Unique among its siblings. */
  readonly name: string
  readonly kind: string
  readonly input?: unknown
  /** Milliseconds from its start. */
  readonly timeout?: number
}

type TaskStatus = 'queued' | 'running' | 'waiting' | 'done' | 'failed' | 'timed out' | 'cancelled'

interface TaskProgress {
  readonly done: number
  /** Absent while it is not known. It may be an estimate. */
  readonly total?: number
  /** What is counted, in the plural. */
  readonly unit: string
}

export interface Task extends TaskSpec {
  readonly job: string
  /** The names from below the root down to this task. Empty for the root. */
  readonly path: readonly string[]
  /** `waiting` is for its children. */
  readonly status: TaskStatus
  /** What its last step left for the next. */
  readonly state?: unknown
  readonly progress?: TaskProgress
  readonly result?: unknown
  readonly error?: string
  /** What it is waiting for, and what a person can do about it. */
  readonly blockedBy?: string
  /** Errors and crashes since its last good step. */
  readonly failures: number
  /** Times are epoch milliseconds. */
  readonly createdAt: number
  /** @internal Since when each of its steps has been postponed. */
  readonly postponedSince?: number
  readonly startedAt?: number
  readonly endedAt?: number
  /** While it is queued, when it is due. While it runs, when its worker's lease ends. */
  readonly until?: number
  /** On a root: the name that no other job may run under meanwhile. */
  readonly exclusive?: string
  /** On a root. */
  readonly uncancellable?: boolean
}

/**
 * A step of a job returns this: either a `result`, which ends its task, or the `state` that the next step starts from.
 */
export type Step<State> = { readonly progress?: TaskProgress } &
  /** With `error` the task fails at once, for what no other try would change. */
  (
    | { readonly result: unknown; readonly error?: string }
    /** Go on from `state`: at once, after `wait` milliseconds, or when the up to 99 tasks in `spawn` have ended. */
    | {
        readonly state: State
        readonly wait?: number
        readonly blockedBy?: string
        readonly spawn?: readonly TaskSpec[]
      }
  )

/** What is shown of a task. */
export type TaskReport = Pick<
  Task,
  | 'job'
  | 'path'
  | 'name'
  | 'status'
  | 'progress'
  | 'result'
  | 'error'
  | 'blockedBy'
  | 'createdAt'
  | 'startedAt'
  | 'endedAt'
>

/** Long work that goes on after the code that started it has ended. */
export interface JobHandle {
  readonly id: string
  /** Lists its tasks as they stand, the root first and each parent before its children. */
  tasks(): Promise<TaskReport[]>
  /** Waits for the job's result, or for that of the task with this path. It waits no longer than the caller may run. */
  result(...path: string[]): Promise<unknown>
  /** Stops each task after the step that it is in. It returns `false` if the job had ended already. */
  cancel(): Promise<boolean>
}

export function hasEnded({ endedAt }: Task): boolean {
  return endedAt !== undefined
}

/** The errors of Varve's own tasks name things, and quote no data. */
export function runsAppCode({ kind }: Task): boolean {
  return kind.startsWith('dataMigration') || kind.startsWith('plugin:')
}
