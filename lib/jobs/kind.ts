import type { Invocation } from '../runtime/runtime'
import type { Step, Task } from '../model/task'

export interface TaskRun<Input, State> {
  readonly job: string
  readonly input: Input
  /** Absent in the first step. */
  readonly state: State | undefined
  /** All that it has spawned so far. They are done: had one ended otherwise, this task would have too. */
  readonly children: () => Promise<Task[]>
}

/** A kind of long work, cut into steps. After a crash a step runs again, so each must be safe to repeat. */
export interface TaskKind<Input = never, State = never> {
  step(invocation: Invocation, run: TaskRun<Input, State>): Promise<Step<State>>
  /** Tidies up before the task ends as anything but done. */
  abandon?(invocation: Invocation, run: TaskRun<Input, State>): Promise<void>
}

export type TaskKinds = Readonly<Record<string, TaskKind<unknown, unknown>>>
