import type { Invocation } from '../runtime/runtime'
import type { Write } from '../store/store'
import { replaceTask, type TaskRecord } from './records'
import type { Task } from '../model/task'

/** How long after its worker has died a task can be taken over, in milliseconds. */
const leaseTime = 30_000

/** Another worker has taken the task over. */
export class LeaseLost extends Error {}

/** One worker's hold on a task, renewed for as long as it lives. Its writes go one at a time. */
export class Lease {
  private writing: Promise<unknown> = Promise.resolve()
  private stopRenewing = (): void => undefined

  constructor(
    private readonly invocation: Invocation,
    private record: TaskRecord,
  ) {}

  get task(): Task {
    return this.record.task
  }

  save(change: Partial<Task>, others: (task: Task) => Write[] = () => []): Promise<void> {
    const written = this.writing.then(() => this.write(change, others))
    this.writing = written.catch(() => undefined)
    return written
  }

  async end(): Promise<void> {
    await this.writing
    this.stopRenewing()
  }

  private async write(change: Partial<Task>, others: (task: Task) => Write[]): Promise<void> {
    const { clock } = this.invocation
    this.stopRenewing()
    const changed = { ...this.task, ...change }
    const runs = changed.status === 'running'
    const task = runs ? { ...changed, until: clock.now() + leaseTime } : changed
    const record = await replaceTask(this.invocation, this.record, task, others(task))
    if (!record) throw new LeaseLost()
    this.record = record
    // A renewal that fails only lets the lease run out, and the next save finds out whether that mattered.
    if (runs) this.stopRenewing = clock.after(leaseTime / 3, () => void this.save({}).catch(() => undefined))
  }
}
