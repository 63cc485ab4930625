import { runDueTasks } from '../../lib/jobs/drive'
import { taskKindsOf } from '../../lib/operations/jobs'
import { invoke } from '../../lib/runtime/runtime'
import type { Chore, Part } from './feature'
import { isExpected, type Site } from './site'
import type { Worker } from './worker'
import type { World } from './world'

const longestPause = 10 * 60_000

/** Nothing may wait for longer than this, once the faults are over and the code is fixed. */
const patience = 12 * 60 * 60_000

export function jobsOf(site: Site): Chore {
  return {
    name: 'jobs',
    isPending: () => site.tasks.some(({ endedAt }) => endedAt === undefined),
    round: ({ runtime }, deadline) => runDueTasks(invoke(runtime, deadline), taskKindsOf(runtime)),
  }
}

/** Does a site's background work. Workers sleep while there is none, since idle polling would take most of a run's time. */
export class Chores {
  private readonly shifts: { chore: Chore; worker: Worker; isAwake: boolean; wake?: () => void }[]
  private isPolling = false

  constructor(
    private readonly world: World,
    site: Site,
    private readonly chores: readonly Chore[],
  ) {
    this.shifts = chores.flatMap((chore) =>
      site.workers(chore.name, 2, 15 * 60_000, chore.role).map((worker) => ({ chore, worker, isAwake: false })),
    )
    site.database.listeners.push((table, item) => {
      if (table !== 'state' || !this.isPolling) return
      const isNews = /^(jobs#active|due#|queue$)/.test(item.pk) || (item.pk === 'deferred' && item.starts === undefined)
      for (const shift of this.shifts) {
        if (!shift.isAwake && (isNews || item.task)) void this.poll(shift).catch((error) => world.abort(error))
        else if (isNews) shift.wake?.()
      }
    })
  }

  /** Works beside the traffic, under faults. */
  async during(traffic: Promise<unknown>): Promise<void> {
    this.isPolling = true
    await traffic
    this.isPolling = false
    for (const shift of this.shifts) shift.wake?.()
  }

  /** Works, and has the parts recover, until nothing is left to do. */
  async finish(parts: readonly Part[] = []): Promise<void> {
    const { world } = this
    const limit = world.now + patience
    for (let pause = 2000, rounds = 0; ; rounds++) {
      let worked = false
      for (const part of parts) if (part.recover && (await world.run(part.recover()))) worked = true
      const due = this.chores.filter((it) => it.isPending())
      for (const chore of due) {
        if (await world.run(this.round(world.pick(this.shifts.filter((it) => it.chore === chore))))) worked = true
      }
      const pending = this.chores.filter((chore) => chore.isPending()).map(({ name }) => name)
      // A chore's last round may have parked something, which the operator has yet to see.
      if (!worked && due.length + pending.length === 0) return
      worked ||= pending.length === 0
      if (world.now > limit || rounds > 500) throw new Error(`Work waits for ever: ${pending.join(', ') || 'recovery'}`)
      // A task that only looks whether it can go on counts as work too, so the pause grows in any case.
      if (!worked || rounds % 4 === 3) await world.run(world.sleep((pause = Math.min(3 * pause, longestPause))))
    }
  }

  private async poll(shift: Chores['shifts'][number]): Promise<void> {
    const { world } = this
    shift.isAwake = true
    let pause = 50
    while (this.isPolling && shift.chore.isPending()) {
      const worked = await this.round(shift)
      if (!this.isPolling) break
      pause = Math.min(longestPause, pause * (worked ? 1.3 : 2.5))
      await new Promise<void>((resolve) => {
        const cancel = world.after(world.between(10, worked ? Math.min(pause, 1000) : pause), resolve)
        shift.wake = () => {
          cancel()
          pause = 50
          resolve()
        }
      })
      shift.wake = undefined
    }
    shift.isAwake = false
  }

  private round({ chore, worker }: Chores['shifts'][number]): Promise<unknown> {
    return worker.invoke(chore.round).catch((error) => (isExpected(error) ? false : Promise.reject(error)))
  }
}
