import { isDeepStrictEqual } from 'node:util'
import { ReducerError } from '../../events/entities/reduce'
import { replay } from '../../events/entities/replay'
import { emptySnapshot, snapshotIn } from '../../events/entities/snapshots'
import { readCommits, readHead } from '../../events/log'
import { rowKey, type View } from '../../read-models/view'
import type { Invocation } from '../../runtime/runtime'
import { keyText, splitKey } from '../../store/keys'
import type { Item, Key } from '../../store/store'
import { sleep } from '../../base/clock'

/** It names fields and never quotes values, since a job's record outlives an erasure. */
export interface Difference {
  readonly kind: 'row' | 'snapshot'
  /** The read model or the entity. */
  readonly type: string
  readonly id: string
  /** `missing` is in the replay alone, and `extra` in the store alone. */
  readonly problem: 'differs' | 'missing' | 'extra'
  readonly fields?: readonly string[]
}

export interface Comparison {
  readonly differences: readonly Difference[]
  /** Rows that differed at each comparison, but kept changing, so that the difference could not be confirmed. */
  readonly unsettled: number
}

const looks = 5
const pauseBetweenLooks = 2000
const maxFields = 10

/**
 * Compares the rows with these sort keys. A projector writes one generation after the other, so a
 * difference counts only once neither row has changed from one look to the next.
 */
export async function compareRows(
  invocation: Invocation,
  serving: View,
  replayed: View,
  sortKeys: readonly string[],
): Promise<Comparison> {
  const idOf = (sk: string): string => splitKey(sk)[0] as string
  const keyIn = (view: View, sk: string): Key => ({ pk: rowKey(view, idOf(sk)).pk, sk })
  const differences: Difference[] = []
  let suspects = new Map(sortKeys.map((sk) => [sk, '']))

  for (let look = 0; look < looks && suspects.size > 0; look++) {
    if (look > 0) await sleep(invocation.clock, pauseBetweenLooks)
    const keys = [...suspects.keys()].flatMap((sk) => [keyIn(serving, sk), keyIn(replayed, sk)])
    const items = await invocation.tables.getMany('views', keys)
    const moving = new Map<string, string>()
    for (const [sk, earlier] of suspects) {
      const [stored, expected] = [serving, replayed].map((view) => items.get(keyText(keyIn(view, sk))))
      const found = compare(
        await upToDate(invocation, serving.readModel.name, stored?.data),
        expected?.data as string | undefined,
      )
      if (!found) continue
      const revisions = `${stored?.revision} ${expected?.revision}`
      if (revisions === earlier) differences.push({ kind: 'row', type: serving.readModel.name, id: idOf(sk), ...found })
      else moving.set(sk, revisions)
    }
    suspects = moving
  }
  return { differences, unsettled: suspects.size }
}

/** Compares a snapshot with a replay up to its version, which later events cannot change. */
export async function compareSnapshot(invocation: Invocation, item: Item): Promise<Difference | undefined> {
  const [, type = '', id = ''] = splitKey(item.pk)
  const stream = { type, id }
  const stored = snapshotIn(item)
  if (stored.version === 0 || !invocation.model.entities.has(type)) return undefined

  let version = 0
  let found: ReturnType<typeof compare>
  try {
    const expected = await replay(invocation, {
      stream,
      base: emptySnapshot,
      commits: readCommits(invocation, stream, 1),
      onEvent: (reached) => void (version = reached),
      enough: () => version >= stored.version,
    })
    found = expected.version === stored.version ? compare(stored.data, expected.data) : { problem: 'extra' }
  } catch (error) {
    if (!(error instanceof ReducerError)) throw error
    found = { problem: 'extra' }
  }
  // An event has been skipped or erased since, and every load corrects for that.
  if (!found || (await readHead(invocation, stream)).epoch > stored.epoch) return undefined
  return { kind: 'snapshot', type, id, ...found }
}

/** A value of an older version is compared as a reader would get it. */
async function upToDate(
  { model: { codec, schemas } }: Invocation,
  name: string,
  text: unknown,
): Promise<string | undefined> {
  if (typeof text !== 'string') return undefined
  return schemas.latest(name) === 1 ? text : codec.stringify(await schemas.parse(text, name), name)
}

function compare(
  stored: string | undefined,
  expected: string | undefined,
): Pick<Difference, 'problem' | 'fields'> | undefined {
  if (stored === expected) return undefined
  if (stored === undefined) return { problem: 'missing' }
  if (expected === undefined) return { problem: 'extra' }
  const [a, b] = [fieldsIn(stored), fieldsIn(expected)]
  const fields = Object.keys({ ...a, ...b }).filter((field) => !isDeepStrictEqual(a[field], b[field]))
  return fields.length > 0 ? { problem: 'differs', fields: fields.slice(0, maxFields) } : undefined
}

function fieldsIn(data: string): Record<string, unknown> {
  return JSON.parse(data) as Record<string, unknown>
}
