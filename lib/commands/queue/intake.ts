import { sha256 } from '../../base/hash'
import { admitCommand } from '../admit'
import { answerOf } from '../direct'
import type { ClientError } from '../../runtime/client-error'
import { statusOf } from '../../base/status'
import { type Caller, callerOfPart } from '../../runtime/caller'
import type { Invocation } from '../../runtime/runtime'
import { inParallel } from '../../base/parallel'
import { isRecord } from '../../model/values/record'
import { byGroup } from './groups'
import { bulkLimits } from './limits'
import { briefError, type BulkItem, isName, mayPass, readItem, runSent, writeMessage } from './message'
import { enqueue } from './stored'

export interface ItemReport {
  /** `null` where the item has none that is valid. */
  readonly id: string | null
  readonly status: number
  readonly error?: ClientError
}

type Take = (item: BulkItem) => Promise<Omit<ItemReport, 'id'>>

const sendsAtOnce = 10

/** Runs the items one after the other. */
export function runItems(invocation: Invocation, caller: Caller, items: readonly unknown[]): Promise<ItemReport[]> {
  let room: number = bulkLimits.resultBytes
  return takeInOrder(invocation, items, async (item) => {
    const context = { ...caller.context, request: { ...caller.context.request, body: item.body } }
    const outcome = await runSent(invocation, { ...callerOfPart(caller), context }, item)
    const answer = answerOf(invocation.model, item.command, outcome)
    // Lambda counts a body as the JSON string that it travels in.
    const bytes = Buffer.byteLength(JSON.stringify(JSON.stringify(answer)))
    if (bytes > room) return { status: 200, resultOmitted: true }
    room -= bytes
    return { status: 200, ...answer }
  })
}

/** Queues the items that would be let in now. Each group's are sent one at a time, so none overtakes a failure. */
export async function queueItems(
  invocation: Invocation,
  caller: Caller,
  items: readonly unknown[],
  token: string | undefined,
): Promise<ItemReport[]> {
  const send: Take = async (item) => {
    const { command: name, body: input, version = invocation.model.schemas.latest(name) } = item
    await admitCommand(invocation, caller, { name, input, version })
    // With its version, since a deploy may bring a newer one while the message waits.
    const message = { group: queueGroup(caller, item), body: writeMessage({ ...item, version, token }) }
    await (invocation.queue ? invocation.queue.send(message) : enqueue(invocation, message))
    return { status: 202 }
  }
  const reports: ItemReport[] = []
  const groups = byGroup([...items.keys()], (index) => nameIn(items[index], 'group') ?? index)
  await inParallel(groups, sendsAtOnce, async (indexes) => {
    const group = indexes.map((index) => items[index])
    for (const [place, report] of (await takeInOrder(invocation, group, send)).entries()) {
      reports[indexes[place] as number] = report
    }
  })
  return reports
}

async function takeInOrder(invocation: Invocation, items: readonly unknown[], take: Take): Promise<ItemReport[]> {
  const reports: ItemReport[] = []
  const stalled = new Set<string>()
  for (const given of items) {
    const id = nameIn(given, 'id') ?? null
    const group = nameIn(given, 'group')
    if (invocation.clock.now() >= invocation.deadline) {
      reports.push(notAttempted(id, 'The request ran out of time before this item.'))
    } else if (group !== undefined && stalled.has(group)) {
      reports.push(notAttempted(id, 'An earlier item of its group failed.'))
    } else {
      try {
        reports.push({ id, ...(await take(readItem(given))) })
      } catch (thrown) {
        const error = briefError(thrown, invocation)
        if (group !== undefined && mayPass(error)) stalled.add(group)
        reports.push({ id, status: statusOf(error.code), error })
      }
    }
  }
  return reports
}

function notAttempted(id: string | null, cause: string): ItemReport {
  return { id, status: 503, error: { code: 'NotAttemptedError', message: `${cause} Send it again.` } }
}

function nameIn(item: unknown, field: 'id' | 'group'): string | undefined {
  const value = isRecord(item) ? item[field] : undefined
  return isName(value) ? value : undefined
}

/** A group is its user's own, so that nobody can hold up another's. The digest is text that SQS takes. */
function queueGroup({ user }: Caller, { id, group }: BulkItem): string {
  const owner = user ? [user.claims.iss, user.id ?? user.username] : []
  return sha256(JSON.stringify([owner, group ?? [id]]), 'hex')
}
