import { deepStrictEqual, ok } from 'node:assert'
import { dispatchCommand } from '../../lib/commands/dispatch'
import { requestErasure } from '../../lib/erasure/request'
import { runDueTasks } from '../../lib/jobs/drive'
import type { Task } from '../../lib/jobs/task'
import { taskKinds } from '../../lib/operations/jobs'
import { startBackfills } from '../../lib/operations/rebuild'
import type { App } from '../../lib/app/app'
import { createCaller } from '../../lib/runtime/caller'
import { invoke } from '../../lib/runtime/runtime'
import { splitKey } from '../../lib/store/keys'
import type { Item } from '../../lib/store/store'
import { leaver } from './bank/src/layout'
import type { Observed } from './checks'
import type { Database } from './database'
import type { Worker } from './worker'
import type { World } from './world'

const jobTime = 15 * 60_000

/** An operator who rebuilds every read model, erases a customer who keeps paying in 1, or does both at once. */
export class Upkeep {
  private readonly rebuilds: boolean
  private readonly erases: boolean

  constructor(
    private readonly world: World,
    private readonly database: Database,
    private readonly workers: readonly Worker[],
    seed: number,
  ) {
    this.rebuilds = seed % 20 === 3 || seed % 20 === 13
    this.erases = seed % 20 === 4 || seed % 20 === 13
  }

  /** The kinds of the jobs that were done. */
  get done(): string[] {
    return this.jobs.filter(({ status }) => status === 'done').map(({ kind }) => kind)
  }

  async run(): Promise<void> {
    if (!this.rebuilds && !this.erases) return
    let asking = true
    const asked = Promise.all([this.rebuilds && this.rebuild(), this.erases && this.erase()]).then(
      () => (asking = false),
    )
    const work = async (worker: Worker) => {
      for (let pause = 50; asking || this.isBusy; pause *= 2) {
        const round = worker.invoke(({ runtime }) =>
          runDueTasks(invoke(runtime, runtime.clock.now() + jobTime), taskKinds),
        )
        if (await round.catch(() => true)) pause = 50
        await this.world.sleep(Math.min(pause, asking ? 10_000 : 300_000))
      }
    }
    await Promise.all([asked, ...this.workers.map(work)])
    // A worker that had lost its lease may have announced a generation after its job had ended.
    while (!(await this.ask(({ runtime }, deadline) => startBackfills(invoke(runtime, deadline)))));
    await Promise.all(this.workers.map(work))
  }

  /** Checks what the jobs left, and returns what was observed without the erased customer's part in it. */
  check({ balances: { [leaver]: balance, ...balances }, rows }: Observed): Observed {
    this.checkGenerations()
    const events = this.all('events')
      .filter(({ pk }) => pk === `Account#${leaver}`)
      .flatMap((item) => JSON.parse(item.events as string) as { type: string; data?: unknown }[])
    const notice = events.findLastIndex(({ type }) => type === 'EntityErased')
    ok(
      events.slice(0, notice + 1).every(({ data }) => !data),
      'An erased event still has its payload.',
    )
    const later = events.slice(notice + 1).map((_, index) => index + 1)
    deepStrictEqual(balance ?? 0, later.length, 'The erased account does not hold just what came later.')

    const own = new RegExp(`${leaver}=(\\d+) `, 'g')
    const linesIn = (lines = '') => [...lines.matchAll(own)].map(([, amount]) => Number(amount))
    const statement = rows.Statement.find(({ id }) => id === leaver)
    deepStrictEqual(linesIn(statement?.lines), later, "The erased account's row does not hold just what came later.")
    const shared = linesIn(rows.Holder.find(({ id }) => id === 'auditor')?.lines)
    deepStrictEqual(
      shared.slice(shared.length - later.length),
      later,
      'A shared row lacks what came after the erasure.',
    )

    const others = (sheets: Observed['rows'][string]) =>
      sheets
        .map(({ id, total, lines }) => ({ id, total: total - linesIn(lines).length, lines: lines.replace(own, '') }))
        .filter(({ lines }) => lines !== '')
    return { balances, rows: Object.fromEntries(Object.entries(rows).map(([name, sheets]) => [name, others(sheets)])) }
  }

  private checkGenerations(): void {
    const items = this.all('views')
    const listed = items.flatMap(({ pk, generations }) =>
      generations
        ? [{ name: splitKey(pk)[1], generations: JSON.parse(generations as string) as { number: number }[] }]
        : [],
    )
    for (const { name, generations } of listed) {
      ok(generations.length === 1, `${name} is left with ${generations.length} generations.`)
      ok(generations[0].number > 1 || !this.done.includes('rebuild'), `${name} was rebuilt, and has not switched.`)
      const orphan = items.find(({ pk }) => {
        const [kind, readModel, number] = splitKey(pk)
        return ['row', 'checkpoint'].includes(kind) && readModel === name && Number(number) !== generations[0].number
      })
      ok(!orphan, `${orphan?.pk} has outlived its generation.`)
    }
  }

  private async rebuild(): Promise<void> {
    const entities = this.world.chance(0.5) ? ['Account'] : []
    await this.world.sleep(this.world.between(0, 400))
    while (this.jobs.every(({ kind }) => kind !== 'rebuild'))
      await this.ask((app, deadline) => app.operate({ operation: 'rebuild', entities }, deadline))
  }

  private async erase(): Promise<void> {
    const deposit = (id: string) =>
      this.ask(async ({ runtime }, deadline) => {
        const caller = await createCaller(runtime, { requestId: id, rawContext: undefined, deadline })
        await dispatchCommand(runtime, caller, { name: 'Deposit', input: { id, to: leaver, amounts: [1, 1] } })
      })
    while (!(await deposit('before')));
    const meanwhile = deposit('during').then(() => deposit('after'))
    // Crashes can end a job as failed, and the operator then asks again.
    const isUnderWay = () => this.jobs.some(({ kind, endedAt }) => kind === 'erase' && !endedAt)
    const latestIsDone = () =>
      this.jobs.some(({ kind, status, input }) => kind === 'erase' && status === 'done' && this.isLatest(input))
    for (let pause = 100; !latestIsDone(); pause = Math.min(2 * pause, 30_000)) {
      if (!isUnderWay())
        await this.ask(({ runtime }, deadline) =>
          requestErasure(invoke(runtime, deadline), { type: 'Account', id: leaver }),
        )
      await this.world.sleep(pause)
    }
    await meanwhile
  }

  private isLatest(removal: unknown): boolean {
    const noticeOf = (input: unknown) => (input as { notice: number }).notice
    return this.jobs.every(({ kind, input }) => kind !== 'erase' || noticeOf(input) <= noticeOf(removal))
  }

  /** Whether it was acknowledged. */
  private async ask(work: (app: App, deadline: number) => Promise<unknown>): Promise<boolean> {
    await this.world.sleep(this.world.between(1, 40))
    return this.world
      .pick(this.workers)
      .invoke(work)
      .then(
        () => true,
        () => false,
      )
  }

  private get isBusy(): boolean {
    return this.jobs.some(({ endedAt }) => !endedAt)
  }

  private get jobs(): Task[] {
    return this.all('state').flatMap(({ task }) => (task ? [JSON.parse(task as string) as Task] : []))
  }

  private all(table: 'events' | 'views' | 'state'): Item[] {
    return this.database.contents(table)
  }
}
