import { attempt, type GaveUp } from '../../events/consumers/attempts'
import { untilWritten } from '../../events/consumers/contention'
import { failureWrites } from '../../events/consumers/failures'
import { Postponed, stopAtDeadline } from '../../events/consumers/postponement'
import { isRemoval, type Notice, noticeIn } from '../../events/amendments'
import { eventAt } from '../../events/envelope'
import type { Stream } from '../../store/stream'
import type { Projection } from '../../model/definitions'
import { readEntry } from '../catalog'
import { rowKey, type View } from '../view'
import type { Invocation } from '../../runtime/runtime'
import { compareKeys, separator } from '../../store/keys'
import { storeLimits } from '../../store/limits'
import type { Key } from '../../store/store'
import { callProjection, consultProjectionHook, type RowChange } from './call'
import { type Checkpoint, checkpointAttribute, checkpointIn, checkpointKey, isBlank, type Visit } from '../checkpoint'
import { forRequest } from '../../runtime/telemetry/request'
import { Draft, StaleDraft, unlessStale, type ViewItems } from './draft'
import type { History, Step } from './history'
import { inKeyOrder, joinByField, joinByFilter, type Target } from './joins'
import { type FormerTarget, planRemoval, type RemovalPlan } from './removal'
import { wasSkipped } from './skips'

/**
 * Projects entities' states into one view, each exactly once. A checkpoint moves in the draft along
 * with every row that changes, so wherever the draft is saved, the two agree.
 * With `stopsAtFailure`, it goes no further than the first entity that is parked, and returns that.
 */
export async function fold(
  invocation: Invocation,
  view: View,
  histories: readonly Pick<History, 'backlog' | 'steps'>[],
  items: ViewItems,
  { stopsAtFailure = false } = {},
): Promise<Stream | undefined> {
  let stoppedAt: Stream | undefined
  await untilWritten(invocation, `rows of ${view.readModel.name}`, () =>
    unlessStale(async () => {
      const draft = new Draft(invocation, items, view)
      for (const { backlog, steps } of histories) {
        const entity = new EntityFold(invocation, view, backlog.stream, draft)
        await entity.run(steps)
        stoppedAt = stopsAtFailure && entity.isParked ? backlog.stream : undefined
        if (stoppedAt) break
      }
      await draft.save()
    }),
  )
  return stoppedAt
}

class EntityFold {
  private readonly key: Key
  private checkpoint: Checkpoint = { version: 0 }
  private readonly projections: readonly Projection[]
  /** Whether a row may still hold the entity after the present event's un-projections. */
  private missed = false

  constructor(
    private readonly invocation: Invocation,
    private readonly view: View,
    private readonly stream: Stream,
    private readonly draft: Draft,
  ) {
    this.key = checkpointKey(view, stream)
    this.projections = view.readModel.projections.get(stream.type) ?? []
  }

  get isParked(): boolean {
    return this.checkpoint.parked === true
  }

  async run(steps: readonly Step[]): Promise<void> {
    this.checkpoint = checkpointIn(await this.draft.peek(this.key), this.stream)
    for (const step of steps) {
      if (this.checkpoint.parked) return
      if (step.version <= this.checkpoint.version) continue
      // Only an operator's retry can move a checkpoint to before the states that were gathered, and the retry projects
      // them itself.
      if (step.version > this.checkpoint.version + 1) return
      await this.makeRoom()
      const gaveUp = await forRequest(step.commit, () =>
        isRemoval(noticeAt(step)) ? this.remove(step) : this.add(step),
      )
      if (gaveUp && !(await this.skipAgain(step, gaveUp))) await this.park(step, gaveUp)
    }
  }

  private async add(step: Step): Promise<GaveUp | undefined> {
    const staysBlank = step.data === undefined && isBlank(this.checkpoint)
    const gaveUp = step.data === undefined ? undefined : await this.project(step, step.data)
    if (!gaveUp) await this.pass(step, staysBlank)
    return gaveUp
  }

  private async remove(step: Step): Promise<GaveUp | undefined> {
    const erases = noticeAt(step)?.type === 'EntityErased'
    const blank = isBlank(this.checkpoint)
    const plan = blank ? undefined : await planRemoval(this.invocation, this.view, step, this.checkpoint.clear ?? 0)
    this.missed = this.checkpoint.within?.missed ?? false
    const unProjects = step.data !== undefined && !(blank && erases)
    const gaveUp = unProjects ? await this.project(step, step.data, plan?.former ?? new Map()) : undefined
    if (gaveUp) return gaveUp

    if (erases) await this.removeOwnRows()
    for (const { key } of [...(plan?.former.values() ?? [])].flat()) {
      await this.makeRoom()
      await this.draft.purge(key)
    }
    await this.pass(step, (plan?.isSure ?? true) && !this.missed)
    this.missed = false
    return undefined
  }

  private pass({ version }: Step, isClear: boolean): Promise<void> {
    return this.move({ version, clear: isClear ? version : this.checkpoint.clear })
  }

  /** With `former`, it runs the un-projections. */
  private async project(step: Step, data: string, former?: RemovalPlan['former']): Promise<GaveUp | undefined> {
    const { invocation, view, draft } = this
    const entity = (state = data): object => invocation.model.codec.parse(state, this.stream.type) as object
    const removal = former !== undefined

    for (const projection of this.projections) {
      if (removal && !projection.unProject) continue
      const { join, name } = projection
      const { within } = this.checkpoint
      if (within && name < within.projection) continue
      const begun = within?.projection === name

      if (typeof join !== 'string') await this.save()
      const joined = await attempt(invocation, async () =>
        typeof join === 'string' ? joinByField(view, join, entity()) : joinByFilter(invocation, view, join, entity()),
      )
      const consult = async (gaveUp: GaveUp, row?: string): Promise<GaveUp | undefined> => {
        const failure = await consultProjectionHook(invocation, gaveUp, {
          view,
          projection,
          step,
          entity: entity(),
          data: row,
        })
        this.missed ||= removal && !failure
        return failure
      }
      if ('error' in joined) {
        const gaveUp = await consult(joined)
        if (gaveUp) return gaveUp
        continue
      }
      const { targets, unmatched } = joined.value
      const all = former ? inKeyOrder([...(former.get(name) ?? []), ...targets]) : targets
      const due = all.filter(({ key }) => !begun || (within.row !== '' && compareKeys(key.sk, within.row) > 0))

      const visits: ((Target & Partial<FormerTarget>) | undefined)[] = unmatched && !begun ? [undefined] : due
      for (const [index, target] of visits.entries()) {
        await this.makeRoom()
        if (due.length > 1 && index % storeLimits.batchKeys === 0) {
          await draft.items.load(due.slice(index, index + storeLimits.batchKeys).map(({ key }) => key))
        }
        const row = target && (await draft.read(target.key))
        const { state, passesId = joined.value.passesId } = target ?? {}
        if (state !== undefined && row?.data === undefined) continue
        const call = { view, projection, step, target, passesId, removal, data: row?.data }
        const called = await attempt(invocation, (number) =>
          callProjection(invocation, { ...call, entity: entity(state), isRetry: number > 1 }),
        )
        const change = 'value' in called ? called.value : undefined
        if (state !== undefined) {
          // A former row may be another entity's by now, so what the un-projection would do to it is left to a rebuild.
          this.missed ||= 'error' in called || (change !== undefined && change.data !== row?.data)
        } else if ('error' in called) {
          const gaveUp = await consult(called, row?.data)
          if (gaveUp) return gaveUp
        } else if (change) await this.changeRow(change)
        const visit: Visit = { projection: name, row: target?.key.sk ?? '', missed: this.missed || undefined }
        await this.move({ ...this.checkpoint, within: visit })
      }
    }
    invocation.logger.debug(`${view.readModel.name} has seen version ${step.version}`, this.stream)
    return undefined
  }

  private async changeRow({ key, data }: RowChange): Promise<void> {
    const { view, draft } = this
    const before = await draft.read(key)
    await draft.editRow(view, key, data)
    const replayed = view.generation.filling !== undefined || (view.retired && 'retired') || undefined
    if (data !== before?.data && replayed !== before?.replayed) await draft.edit(key, { replayed })
  }

  /** Deleting is safe to repeat, so it needs no cursor. */
  private async removeOwnRows(): Promise<void> {
    const { invocation, view, stream } = this
    if (!this.projections.some(({ join }) => join === 'id')) return
    if (view.generation.sequence === undefined) {
      await this.makeRoom()
      return this.draft.editRow(view, rowKey(view, stream.id), undefined)
    }
    await this.save()
    const { pk, sk } = rowKey(view, stream.id)
    const range = { table: 'views', partition: pk, from: sk + separator, to: `${sk}$` } as const
    for await (const row of invocation.tables.items(range)) {
      await this.makeRoom()
      // The checkpoint joins each write, so that a slow worker cannot delete the rows of later events.
      await this.move(this.checkpoint)
      await this.draft.editRow(view, { pk, sk: row.sk }, undefined)
      await this.draft.purge({ pk, sk: row.sk })
    }
  }

  private async skipAgain(step: Step, { error }: GaveUp): Promise<boolean> {
    const { invocation, view, stream } = this
    const { name } = view.readModel
    const isReplay = view.generation.filling !== undefined || view.replaying
    if (!isReplay || !(await wasSkipped(invocation, name, { stream, version: step.version, error }))) return false
    invocation.logger.warn(`${name} fails as before on the skipped version ${step.version}, and skips it again`, stream)
    await this.pass(step, false)
    return true
  }

  private async park({ commit, version }: Step, gaveUp: GaveUp): Promise<void> {
    const consumer = { kind: 'projection', name: this.view.readModel.name } as const
    const { generations } = await readEntry(this.invocation, consumer.name)
    const generation = generations.find(({ number }) => number === this.view.generation.number)
    if (!generation) throw new Postponed(`The rows of ${consumer.name} that this batch began with are being removed.`)
    if (generation.rowSchema?.version !== this.view.generation.rowSchema?.version) {
      throw new Postponed(`Code with another version of ${consumer.name} has begun to write since this batch began.`)
    }
    const failure = await failureWrites(this.invocation, { ...gaveUp, consumer, commit, version })
    await this.move({ ...this.checkpoint, parked: true })
    await this.draft.save(...failure)
  }

  private async move(checkpoint: Checkpoint): Promise<void> {
    // The item may have been read again since this fold took its checkpoint from it. If another worker has moved it,
    // the fold is stale.
    const current = checkpointIn(await this.draft.read(this.key), this.stream)
    if (JSON.stringify(current) !== JSON.stringify(this.checkpoint)) throw new StaleDraft()
    this.checkpoint = checkpoint
    await this.draft.edit(this.key, checkpointAttribute(this.stream, checkpoint))
  }

  private async makeRoom(): Promise<void> {
    if (this.draft.isFull) await this.save()
  }

  private async save(): Promise<void> {
    await this.draft.save()
    stopAtDeadline(this.invocation)
  }
}

function noticeAt({ commit, version }: Step): Notice | undefined {
  return noticeIn(eventAt(commit, version))
}
