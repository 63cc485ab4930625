import { randomUUID } from 'node:crypto'
import { commandHandling } from '../dispatch'
import { attempt, type GaveUp } from '../../events/consumers/attempts'
import { failureWrites } from '../../events/consumers/failures'
import { AwaitingDeploy, postponementLimits } from '../../events/consumers/postponement'
import { toError } from '../../base/errors'
import { userOf } from '../../events/envelope'
import { Sources } from '../../events/sources'
import { type InboxRecord, conditionalPut } from '../handling/inbox'
import { runHandler } from '../handling/run'
import type { CommandDefinition } from '../../model/definitions'
import { createCaller } from '../../runtime/caller'
import { type Invocation, mayBeDeploying } from '../../runtime/runtime'
import type { Item, Key, Write } from '../../store/store'
import { ended, type Timer, timerIn, timerKey } from '../handling/timer'
import { commandFields, whyUnreadable } from './command'

/** `busy`: another process has the timer, or has just changed it. */
type Firing = 'over' | 'busy'

/**
 * Runs a timer's command, and ends the timer in the same write as the command's events. That write is conditional on
 * the timer's item, so a timer that is cancelled or set again while its command runs stores nothing.
 */
export async function runTimer(invocation: Invocation, item: Item): Promise<Firing> {
  const { clock, config, tables } = invocation
  const timer = timerIn(item) as Timer
  const { until = 0, starts = 0 } = item as { until?: number; starts?: number }
  if (until > clock.now()) return 'busy'
  if (starts >= config.consumerAttempts) {
    return park(invocation, item, { attempts: starts, error: new Error('Its process died each time that it ran.') })
  }

  const unreadable = whyUnreadable(invocation.model, timer)
  if (unreadable) return waitOrPark(invocation, item, unreadable)

  // The start is recorded before the command runs, so that a command which keeps killing its process is eventually
  // parked.
  if (
    !(await change(invocation, item, { starts: starts + 1, until: leaseEnd(invocation), unreadableSince: undefined }))
  )
    return 'busy'
  const reread = async (): Promise<Item | undefined> => {
    const now = await tables.get('state', timerKey(timer.name))
    return timerIn(now)?.setting === timer.setting ? now : undefined
  }
  const sources = new Sources()
  try {
    // An attempt that failed may have flushed.
    const outcome = await attempt(invocation, async () => runCommand(invocation, timer, await reread(), sources))
    if ('value' in outcome) return outcome.value
    const left = await reread()
    return left ? await park(invocation, left, { ...outcome, sources }) : 'over'
  } catch (error) {
    const left = await reread()
    if (!left) throw error
    const postponedSince = (left.postponedSince as number | undefined) ?? clock.now()
    const waited = clock.now() - postponedSince
    if (waited >= postponementLimits.longest)
      return park(invocation, left, { attempts: 1, error: toError(error), sources })
    await change(invocation, left, { starts, until: undefined, postponedSince })
    if (waited < postponementLimits.quiet) throw error
    invocation.logger.error(`The timer ${JSON.stringify(timer.name)} keeps being postponed`, error)
    return 'busy'
  }
}

/**
 * The wait counts from when the timer was first found unreadable. The time at which it was set or came due says
 * nothing about a deploy: it may be months ago, or before a backlog.
 */
async function waitOrPark(invocation: Invocation, item: Item, error: Error): Promise<Firing> {
  const unreadableSince = (item.unreadableSince as number | undefined) ?? invocation.clock.now()
  // A parked timer is here for an operator's retry, which must be answered now.
  if (item.parked || !mayBeDeploying(invocation, unreadableSince)) return park(invocation, item, { attempts: 1, error })
  if (item.unreadableSince === undefined) await change(invocation, item, { unreadableSince })
  throw new AwaitingDeploy("the timer's command as it is stored", { cause: error })
}

function leaseEnd({ clock, config, deadline }: Invocation): number {
  return Math.min(deadline, clock.now() + config.consumerAttempts * config.consumerTimeout)
}

async function runCommand(
  invocation: Invocation,
  timer: Timer,
  item: Item | undefined,
  sources: Sources,
): Promise<Firing> {
  if (!item) return 'over'
  const { model, clock, config, deadline } = invocation
  const { origin, command: stored } = timer
  const command = model.commands.get(stored.type) as CommandDefinition

  invocation.metrics.record('Commands')
  const { requestId, traceId } = origin
  const anonymous = await createCaller(invocation, { requestId, traceId, rawContext: undefined, deadline })
  const handling = commandHandling(
    invocation,
    { ...anonymous, user: userOf(origin) },
    {
      command,
      read: () => commandFields(model, timer),
      instantiate: (fields) => model.classes.revive(stored.type, fields),
    },
  )
  const inbox: InboxRecord = {
    key: timerKey(timer.name),
    id: item.id as string,
    flushed: item.flushed as string | undefined,
    // A command that keeps flushing is alive, and keeps the timer.
    afterFlush: (flushed) => ({ ...item, flushed, until: leaseEnd(invocation) }),
    atEnd: () => ended(clock.now()),
  }
  const attempt = await runHandler(invocation, { ...handling, inbox, sources, timeout: config.consumerTimeout })
  return attempt.stored ? 'over' : 'busy'
}

async function park(invocation: Invocation, item: Item, gaveUp: GaveUp & { sources?: Sources }): Promise<Firing> {
  const { name, command, origin } = timerIn(item) as Timer
  const failure = await failureWrites(invocation, {
    ...gaveUp,
    consumer: { kind: 'timer', name: command.type },
    commit: { stream: { type: 'timer:', id: name }, version: 0, requestId: origin.requestId, events: [command] },
    version: 0,
  })
  const atRest = { starts: undefined, until: undefined, unreadableSince: undefined, postponedSince: undefined }
  const parked = await change(invocation, item, { parked: true, ...atRest }, ...failure)
  return parked ? 'over' : 'busy'
}

/** Retries or ends a parked timer. Returns false if it is still to run. */
export async function releaseTimer(invocation: Invocation, name: string, remedy: 'retry' | 'skip'): Promise<boolean> {
  const item = await invocation.tables.get('state', timerKey(name))
  if (!item?.parked) return true
  if (remedy === 'retry') return (await runTimer(invocation, item)) === 'over'
  return change(invocation, item, { timer: undefined, parked: undefined, ...ended(invocation.clock.now()) })
}

async function change(
  { tables }: Invocation,
  item: Item,
  attributes: Omit<Item, keyof Key>,
  ...others: Write[]
): Promise<boolean> {
  const write = conditionalPut({ pk: item.pk, sk: item.sk }, item.id as string, randomUUID(), {
    ...item,
    ...attributes,
  })
  return (await tables.writeOnce([write, ...others])).stored
}
