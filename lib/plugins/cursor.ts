import { randomUUID } from 'node:crypto'
import { ConflictError } from '../base/errors'
import { toAdditions } from '../events/additions'
import { append } from '../events/append'
import { conditionalPut } from '../commands/handling/inbox'
import { expiryFrom } from '../jobs/records'
import type { Invocation } from '../runtime/runtime'
import type { Key } from '../store/store'
import { currentRequest } from '../runtime/telemetry/request'
import type { Cursor } from '../model/plugin'
import { readRecord } from './records'

export async function openCursor(current: () => Invocation, key: Key): Promise<Cursor> {
  const record = await readRecord(current(), key)
  let seen = { id: record.id, position: (record.item?.position as number | undefined) ?? 0 }
  return {
    get position() {
      return seen.position
    },

    async advance(position, events) {
      if (!Number.isSafeInteger(position) || position < 0) {
        throw new RangeError(`A cursor's position must be a whole number from 0, but is ${position}.`)
      }
      const invocation = current()
      const id = randomUUID()
      const move = conditionalPut(key, seen.id, id, { position, ...expiryFrom(invocation.clock.now()) })
      const attempt = await append(invocation, {
        id,
        origin: { requestId: id, ...currentRequest(), depth: 0 },
        additions: toAdditions(invocation.model, events),
        reads: new Map(),
        carry: () => [move],
      })
      if (!attempt.stored) {
        if (attempt.reason === 'superseded') return false
        throw new ConflictError('Other writers kept adding to the same entities. Nothing was stored: advance again.')
      }
      seen = { id, position }
      return true
    },
  }
}
