import { defer } from '../events/consumers/deferral'
import { createStreamReader } from '../events/consumers/backlogs'
import { Postponed } from '../events/consumers/postponement'
import { commitIn } from '../events/commit'
import { streamOf } from '../store/stream'
import { react } from '../event-handlers/reactor'
import type { Model } from '../model/definitions'
import { project } from '../read-models/projections/projector'
import type { Invocation } from '../runtime/runtime'
import type { Change } from '../store/store'
import { before } from '../base/clock'
import { catchUp, deliverBatch } from './catch-up'
import { type Call, guardModel, type Witness } from './crashes'
import { type Pass, RescueLog, type RescueState } from './rescue-log'

/** Word that a stream's reader has given up on some records. It does not say on which entities. */
export interface Alert {
  readonly id: string
  /** Epoch milliseconds. */
  readonly at: number
}

/** How far the clock that dates an alert may be from ours. */
const clockSkew = 60_000

/** Lambda ends a process a little after the deadline that the work is given. */
const holdMargin = 10_000

/** Bounds the size of the log's item. */
const maxCrashes = 1000

/**
 * A catch-up that survives code which kills its process. It records each batch before running it. A batch
 * that a process died in is run again one call at a time, each recorded first, and a call that keeps dying is parked.
 * One pass answers all earlier alerts, since what it cannot deliver is deferred to the sweep. Returns the alerts that must come again.
 */
export async function rescue(invocation: Invocation, alerts: readonly Alert[]): Promise<Alert[]> {
  const { clock, deadline } = invocation
  const log = await RescueLog.read(invocation)
  const open = (): Alert[] => alerts.filter((alert) => !isAnswered(alert, log.state))
  if (open().length === 0 || clock.now() < log.state.heldUntil) return open()

  const found = log.state.pass ?? { startedAt: clock.now(), alerts: alerts.map(({ id }) => id), crashes: [] }
  const crashes = found.inCall ? [...found.crashes, found.inCall].slice(-maxCrashes) : found.crashes
  await log.save({ heldUntil: deadline + holdMargin, pass: { ...found, crashes, inCall: undefined } })

  const guarded = { ...invocation, model: guardModel(invocation.model, crashes) }
  let suspect = found.inBatch
  const { done, cursor } = await catchUp(invocation, found.cursor, async (batch, cursor) => {
    await log.note({ cursor, inBatch: true })
    const again = await (suspect ? deliverSingly(invocation, log, batch) : deliverBatch(guarded, batch))
    suspect = false
    // Past the deadline the cursor stays before this batch, so nothing is left behind.
    if (clock.now() < deadline)
      await defer(
        invocation,
        batch.filter(({ id }) => again.includes(id)),
      )
    return again
  })

  const pass = log.state.pass as Pass
  if (!done) await log.save({ heldUntil: 0, pass: { ...pass, cursor, inBatch: suspect } })
  else if (pass.incomplete) await log.save({ heldUntil: 0, pass: startOver(pass, clock.now(), alerts) })
  else await log.save({ heldUntil: 0, pass: undefined, completed: { startedAt: pass.startedAt, alerts: pass.alerts } })
  return open()
}

function isAnswered({ id, at }: Alert, { completed }: RescueState): boolean {
  return completed !== undefined && (completed.alerts.includes(id) || at < completed.startedAt - clockSkew)
}

function startOver({ crashes }: Pass, startedAt: number, alerts: readonly Alert[]): Pass {
  return { startedAt, alerts: alerts.map(({ id }) => id), crashes }
}

/** One consumer on one stream at a time, so that a crash has one suspect. */
async function deliverSingly(invocation: Invocation, log: RescueLog, batch: readonly Change[]): Promise<string[]> {
  const again = new Set<string>()
  for (const key of new Set(batch.map(({ item }) => item.pk))) {
    const changes = batch.filter(({ item }) => item.pk === key)
    const handlerIds = new Set(changes.flatMap(({ item }) => [...commitIn(item).consumers.keys()]))
    const reader = createStreamReader(invocation, async (_, backlogs) => {
      const postponed = []
      for (const model of oneReadModelEach(invocation.model, streamOf(key).type)) {
        postponed.push(...(await witnessed({ ...invocation, model }, log, (watched) => project(watched, backlogs))))
      }
      for (const handlerId of handlerIds) {
        const reactions = backlogs.map((backlog) => ({ handlerId, backlog }))
        postponed.push(...(await witnessed(invocation, log, (watched) => react(watched, reactions))))
      }
      return postponed
    })
    for (const id of await reader.consume(changes, invocation.deadline)) again.add(id)
  }
  return [...again]
}

function oneReadModelEach(model: Model, type: string): Model[] {
  const entity = model.entities.get(type)
  if (!entity || entity.readModels.length === 0) return [model]
  return entity.readModels.map((readModel) => ({
    ...model,
    entities: new Map(model.entities).set(type, { ...entity, readModels: [readModel] }),
  }))
}

/** Runs work with each call of the app's code on record for as long as it lasts. */
async function witnessed<T>(
  invocation: Invocation,
  log: RescueLog,
  work: (watched: Invocation) => Promise<T>,
): Promise<T> {
  const { clock, config } = invocation
  // The write counts against the call's time limit, and a slow store must not use that up and get the call parked.
  const record = (inCall: Call | undefined): Promise<void> =>
    before(
      clock,
      clock.now() + config.consumerTimeout / 4,
      log.note({ inCall }),
      () => new Postponed('The store is slow.'),
    )
  let busy = false
  let over = false
  const witness: Witness = async (call, run) => {
    // A crash in a reducer that runs for a handler's read is charged to that handler.
    if (busy || over) return run()
    busy = true
    try {
      await record(call())
      return await run()
    } finally {
      busy = false
      // The call's outcome stands, and the log's next write makes up for this one.
      if (!over) await record(undefined).catch(() => undefined)
    }
  }
  const { crashes } = log.state.pass as Pass
  const result = await work({ ...invocation, model: guardModel(invocation.model, crashes, witness) })
  // A call that timed out is still running, and has been parked in the usual way.
  over = true
  if (busy) await log.note({ inCall: undefined })
  return result
}
