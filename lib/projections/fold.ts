import { attempt, type GaveUp } from '../consumers/attempts'
import { untilWritten } from '../consumers/contention'
import { failureWrites } from '../consumers/failures'
import { Postponed, stopAtDeadline } from '../consumers/postponement'
import { isRemoval, type Notice, noticeIn } from '../events/amendments'
import { eventAt } from '../events/envelope'
import type { Stream } from '../events/stream'
import type { Projection } from '../model/definitions'
import { readEntry } from '../read-models/catalog'
import { rowKey, type View } from '../read-models/view'
import type { Invocation } from '../runtime/runtime'
import { compareKeys, separator } from '../store/keys'
import { storeLimits } from '../store/limits'
import type { Key } from '../store/store'
import { callProjection, consultProjectionHook, type RowChange } from './call'
import {
  type Checkpoint,
  checkpointAttribute,
  checkpointIn,
  checkpointKey,
  type Visit,
} from '../read-models/checkpoint'
import { forRequest } from '../telemetry/request'
import { Draft, StaleDraft, unlessStale, type ViewItems } from './draft'
import type { History, Step } from './history'
import { joinByField, joinByFilter, type Target } from './joins'

/**
 * Projects entities' states into one view, each exactly once. A checkpoint moves in the draft along
 * with every row that changes, so wherever the draft is saved, the two agree.
 */
export async function fold(
  invocation: Invocation,
  view: View,
  histories: readonly History[],
  items: ViewItems,
): Promise<void> {
  await untilWritten(invocation, `rows of ${view.readModel.name}`, () =>
    unlessStale(async () => {
      const draft = new Draft(invocation, items, view.generation.indexes?.length)
      for (const { doorbell, steps } of histories)
        await new EntityFold(invocation, view, doorbell.stream, draft).run(steps)
      await draft.save()
    }),
  )
}

class EntityFold {
  private readonly key: Key
  private checkpoint: Checkpoint = { version: 0 }
  private readonly projections: readonly Projection[]

  constructor(
    private readonly invocation: Invocation,
    private readonly view: View,
    private readonly stream: Stream,
    private readonly draft: Draft,
  ) {
    this.key = checkpointKey(view, stream)
    this.projections = view.readModel.projections.get(stream.type) ?? []
  }

  async run(steps: readonly Step[]): Promise<void> {
    this.checkpoint = checkpointIn(await this.draft.peek(this.key), this.stream)
    for (const step of steps) {
      if (this.checkpoint.parked) return
      if (step.version <= this.checkpoint.version) continue
      // Only an operator's retry can put a checkpoint behind the states that were gathered, and it does that work itself.
      if (step.version > this.checkpoint.version + 1) return
      await this.makeRoom()
      const gaveUp =
        step.data === undefined
          ? undefined
          : await forRequest(step.commit, () => this.project(step, step.data as string))
      if (!gaveUp && noticeAt(step)?.type === 'EntityErased') await this.removeOwnRows()
      await (gaveUp ? this.park(step, gaveUp) : this.move({ version: step.version }))
    }
  }

  private async project(step: Step, data: string): Promise<GaveUp | undefined> {
    const { invocation, view, draft } = this
    const entity = (): object => invocation.model.codec.parse(data, this.stream.type) as object
    const removal = isRemoval(noticeAt(step))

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
      const consult = (gaveUp: GaveUp, row?: string): Promise<GaveUp | undefined> =>
        consultProjectionHook(invocation, gaveUp, { view, projection, step, entity: entity(), data: row })
      if ('error' in joined) {
        const gaveUp = await consult(joined)
        if (gaveUp) return gaveUp
        continue
      }
      const { targets, passesId, unmatched } = joined.value
      const due = targets.filter(({ key }) => !begun || (within.row !== '' && compareKeys(key.sk, within.row) > 0))

      const visits: (Target | undefined)[] = unmatched && !begun ? [undefined] : due
      for (const [index, target] of visits.entries()) {
        await this.makeRoom()
        if (due.length > 1 && index % storeLimits.batchKeys === 0) {
          await draft.items.load(due.slice(index, index + storeLimits.batchKeys).map(({ key }) => key))
        }
        const row = target && (await draft.read(target.key))
        const call = { view, projection, step, target, passesId, removal, data: row?.data }
        const called = await attempt(invocation, () => callProjection(invocation, { ...call, entity: entity() }))
        const gaveUp = 'error' in called && (await consult(called, row?.data))
        if (gaveUp) return gaveUp

        const change = 'value' in called && called.value
        if (change) await this.changeRow(change)
        const visit: Visit = { projection: name, row: target?.key.sk ?? '' }
        await this.move({ version: this.checkpoint.version, within: visit })
      }
    }
    invocation.logger.debug(`${view.readModel.name} has seen version ${step.version}`, this.stream)
    return undefined
  }

  private async changeRow({ key, data }: RowChange): Promise<void> {
    const { view, draft } = this
    const before = await draft.read(key)
    await draft.editRow(view, key, data)
    const replayed = view.generation.filling === undefined ? undefined : true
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
    }
  }

  private async park({ commit, version }: Step, gaveUp: GaveUp): Promise<void> {
    const consumer = { kind: 'projection', name: this.view.readModel.name } as const
    const { generations } = await readEntry(this.invocation, consumer.name)
    if (!generations.some(({ number }) => number === this.view.generation.number)) {
      throw new Postponed(`The rows of ${consumer.name} that this batch began with are being removed.`)
    }
    const failure = await failureWrites(this.invocation, { ...gaveUp, consumer, commit, version })
    await this.move({ ...this.checkpoint, parked: true })
    await this.draft.save(...failure)
  }

  private async move(checkpoint: Checkpoint): Promise<void> {
    // The item may have been read anew since this fold learnt its checkpoint, and that must not hide another worker's move.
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
