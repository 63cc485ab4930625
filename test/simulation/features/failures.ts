import { type Failure, withheld } from '../../../lib/events/consumers/failures'
import type { Feature } from '../feature'
import type { Run } from '../run'

export async function listFailures({ site }: Run): Promise<Failure[]> {
  if (site.database.contents('state', 'failure#').length === 0) return []
  return (await site.operate({ operation: 'listFailures' }))?.failures ?? []
}

export function skip(run: Run, failure: Failure) {
  run.skips.push(failure)
  return run.site.operate({ operation: 'skip', id: failure.id, stamp: failure.stamp })
}

export function isMismatch(code: string | undefined, message = ''): boolean {
  return code === 'InvalidEventError' && /\bkey\b/.test(message)
}

/**
 * Once the code is fixed, an operator retries what is listed, and does nothing else. The other checks then require all
 * work to be done, which shows that whatever was not done had been visibly parked.
 */
export const failures: Feature = {
  name: 'parked failures',
  share: 1,
  shows: ['handler', 'projection', 'reducer', 'timer'].map((kind) => `parked ${kind}`),
  join(run) {
    const { site, verdict, world } = run
    const retries = new Map<string, number>()

    return {
      async recover() {
        const listed = await listFailures(run)
        for (const failure of listed) {
          const name = `${failure.id} ${failure.version}`
          const tries = retries.get(name) ?? 0
          retries.set(name, tries + 1)
          // An error's text is withheld for a while after any erasure, and two clocks may be far apart.
          const waits = tries >= 2 && tries < 8 && failure.error.message === withheld(failure.error).message
          if (waits) await world.sleep(40 * 60_000)
          if (tries >= 3 && !waits) await giveUp(run, failure)
          else if ((await site.operate({ operation: 'retry', id: failure.id }))?.outcome === 'unfinished') {
            // The consumer may be waiting for a deploy. That has an end, and the operator asks again.
            retries.set(name, tries)
            await world.sleep(2 * 60_000)
          }
        }
        return listed.length > 0
      },
      check() {
        const hasFailed = [...world.fired.keys()].some((fault) => /^app .* (once|until fixed)$/.test(fault))
        for (const { consumer, error } of run.parked) {
          verdict.tally(`parked ${consumer.kind}`)
          const isBlameless = !hasFailed && (consumer.kind === 'projection' || consumer.kind === 'reducer')
          const isOutage = /^(Store|OutcomeUnknown)Error$/.test(error.name)
          verdict.require(!isBlameless && !isOutage, 'Sound code is parked', `${consumer.name}: ${error.message}`)
        }
      },
    }
  },
}

/** Whether it is work that another version has left, and that the last one has no code for. */
function isForeign(run: Run, { consumer, stream }: Failure): boolean {
  if (consumer.kind === 'handler') return run.present([consumer.name]).length === 0
  return consumer.kind === 'timer' && !run.version.readsTimers.includes(run.soFar().causedBy(stream.id)[0].text)
}

/** Only foreign work, and a handler whose flushes have no keys, may be beyond a retry. */
async function giveUp(run: Run, failure: Failure): Promise<void> {
  const { consumer, error, requestId } = failure
  const order = run.clients.exchanges.find(({ order }) => order.id === requestId && order.mayMismatch)
  const isOthers = isForeign(run, failure)
  const isExcused = isOthers || (order && isMismatch(error.name, error.message))
  run.verdict.require(
    isExcused,
    'A retry cannot finish parked work',
    `${consumer.name} for ${requestId}: ${error.message}`,
  )
  run.verdict.tally(isOthers ? `${consumer.kind} of another version skipped` : 'parked for a mismatch')
  await skip(run, failure)
}
