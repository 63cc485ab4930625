import { deferring } from '../../lib/events/consumers/deferral'
import type { Change, Item } from '../../lib/store/store'
import { Crashed, type Worker } from './worker'
import type { World } from './world'

/**
 * The event table's stream, for one reader. Any idle worker takes any records, so two can be at
 * one entity at once, as they are after a timeout or beside a catch-up.
 */
export class Feed {
  /** The longest that a commit has had to wait for its reader, in milliseconds. */
  longestLag = 0

  /** When each record that has not been consumed yet was published. */
  private readonly since = new Map<string, number>()
  private readonly waiting: Change[] = []
  private published = 0

  constructor(
    private readonly world: World,
    private readonly reader: 'projector' | 'reactor',
    private readonly idle: Worker[],
  ) {}

  publish(item: Item): void {
    const { world } = this
    if (world.strikes('dropped record')) return void (this.longestLag = Infinity)
    const change = { id: String(++this.published), item }
    this.since.set(change.id, world.now)
    this.offer([change], world.strikes('reordered record') ? world.between(50, 1500) : 10)
    if (world.strikes('duplicated record')) this.offer([change], world.between(10, world.pick([30, 3000])))
  }

  private offer(changes: Change[], delay: number): void {
    this.world.after(delay, () => {
      this.waiting.push(...changes)
      this.poll()
    })
  }

  private poll(): void {
    while (this.waiting.length > 0 && this.idle.length > 0) {
      void this.deliver(this.idle.shift()!, this.waiting.splice(0, this.world.between(1, 20)))
    }
  }

  private async deliver(worker: Worker, batch: Change[]): Promise<void> {
    let first = 0
    try {
      const again = await worker.invoke((app, deadline) =>
        deferring(app.runtime, this.reader, app[this.reader]).consume(batch, deadline),
      )
      first = batch.findIndex(({ id }) => again.includes(id))
    } catch (error) {
      if (!(error instanceof Crashed)) return this.world.abort(error)
    }
    for (const { id } of first < 0 ? batch : batch.slice(0, first)) {
      this.longestLag = Math.max(this.longestLag, this.world.now - (this.since.get(id) ?? Infinity))
      this.since.delete(id)
    }
    // Lambda resumes at the first record that failed.
    if (first >= 0) this.offer(batch.slice(first), this.world.between(10, 1000))
    this.idle.push(worker)
    this.poll()
  }
}
