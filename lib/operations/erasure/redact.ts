import { Postponed } from '../../events/consumers/postponement'
import { noticeIn } from '../../events/amendments'
import { commitIn, eventsText, rewrite, type StoredEvent } from '../../events/commit'
import { slot } from '../../store/stream'
import type { Invocation } from '../../runtime/runtime'
import type { Removal } from './request'

const commitsPerStep = 100

/**
 * Empties the payloads in some commits, from the one that starts at `from`. Each keeps its place, its time and its
 * events' types, so versions stay gapless. Returns where to go on, or nothing at the end.
 */
export async function redactCommits(
  { tables, clock }: Invocation,
  removal: Removal,
  from: number,
): Promise<number | undefined> {
  const { stream, notice, only } = removal
  const { pk, sk } = slot(stream, from)
  const to = slot(stream, only?.commit ?? notice - 1).sk
  const { items, next } = await tables.page({ table: 'events', partition: pk, from: sk, to, limit: commitsPerStep })
  const redactedAt = new Date(clock.now()).toISOString()

  let following = from
  for (const item of items) {
    const { version, events } = commitIn(item)
    if (version !== following) break
    following += events.length
    const emptied = events.map((event, offset): StoredEvent => {
      const goes = holdsData(event) && (only?.version ?? version + offset) === version + offset
      return goes ? { ...event, redacted: true } : event
    })
    const actor = emptied.some(holdsData) ? item.actor : undefined
    const text = eventsText(emptied)
    if (text === item.events && actor === item.actor) continue
    const { rejections } = await tables.write([rewrite(item, { events: text, actor, redactedAt })])
    if (rejections.length > 0) return version
  }
  if (following > (only?.commit ?? notice - 1)) return undefined
  if (following === from && !next) throw new Postponed(`The commit at version ${from} cannot be read yet.`)
  return following
}

function holdsData(event: StoredEvent): boolean {
  return !event.redacted && (event.kind === undefined || noticeIn(event)?.type === 'EntityMigrated')
}
