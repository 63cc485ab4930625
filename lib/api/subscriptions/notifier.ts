import type { ReadModelDefinition } from '../../model/definitions'
import { readEntry, servingIn } from '../../read-models/catalog'
import { type Generation, rowKey } from '../../read-models/view'
import { type Invocation, invoke, type Runtime } from '../../runtime/runtime'
import { keyText, splitKey } from '../../store/keys'
import type { Change, Item, Key } from '../../store/store'
import type { Deliver, Update } from './deliver'
import type { Gateway } from './gateway'
import { type Subscriber, subscribersOf, type Topic, watchedTopics } from './subscribers'

/** A change to the view table. */
export interface ViewChange extends Change {
  readonly old?: Item
}

export interface Notifier {
  /** It hands no change back: sent again, a batch would show everyone else older rows. It throws only before it sends. */
  consume(changes: readonly ViewChange[], deadline: number): Promise<string[]>
}

interface WrittenRow {
  readonly readModel: ReadModelDefinition
  readonly sk: string
  readonly data: string
  /** It was written to a generation that no longer served. */
  readonly retired: boolean
}

/** Tells subscribers of the rows that changed. Until there is one, a batch costs one read, and GraphQL is not loaded. */
export function createNotifier(runtime: Runtime, gateway: Gateway): Notifier {
  let deliver: Deliver | undefined
  return {
    async consume(changes, deadline) {
      if (!runtime.config.enableSubscriptions) return []
      const invocation = invoke(runtime, deadline)
      const written = changes.flatMap((change) => writtenRow(runtime, change) ?? [])
      const updates = await addressed(invocation, written)
      if (updates.length > 0) {
        deliver ??= (await import('./deliver')).createDelivery(runtime, gateway)
        await deliver(invocation, updates)
      }
      return []
    },
  }
}

/**
 * Nothing for a deletion, for a write that only moved a checkpoint or filled a generation, and for an item that is no row.
 * The writer says whether its generation served, so it does not matter which one does by the time that the record is read.
 */
function writtenRow({ model }: Runtime, { item: { pk, sk, data, replayed }, old }: ViewChange): WrittenRow | undefined {
  const [kind, name = ''] = splitKey(pk)
  const readModel = model.readModels.get(name)
  if (kind !== 'row' || !readModel || typeof data !== 'string' || data === old?.data || replayed === true)
    return undefined
  return { readModel, sk, data, retired: replayed === 'retired' }
}

/**
 * A change to retired rows is no news, unless the rows that serve got the same change just before the switch, while they
 * were still being filled. Then nobody has been told, and the row that serves is sent.
 */
async function withoutRetired(invocation: Invocation, written: readonly WrittenRow[]): Promise<WrittenRow[]> {
  const retired = written.filter((row) => row.retired)
  const keys = new Map<WrittenRow, Key>()
  for (const readModel of new Set(retired.map((row) => row.readModel))) {
    const generation = servingIn(await readEntry(invocation, readModel.name))
    for (const row of retired.filter((each) => generation && each.readModel === readModel)) {
      const { pk } = rowKey({ readModel, generation: generation as Generation }, splitKey(row.sk)[0] as string)
      keys.set(row, { pk, sk: row.sk })
    }
  }
  const serving = await invocation.tables.getMany('views', [...keys.values()])
  return written.flatMap((row) => {
    const key = keys.get(row)
    if (!key) return row.retired ? [] : [row]
    const item = serving.get(keyText(key))
    serving.delete(keyText(key))
    return item?.replayed === true && typeof item.data === 'string' ? [{ ...row, data: item.data }] : []
  })
}

/** The rows that someone subscribes to, in the order in which they were written. */
async function addressed(invocation: Invocation, written: readonly WrittenRow[]): Promise<Update[]> {
  const readModels = [...new Set(written.map(({ readModel }) => readModel))]
  const isWatched = await watchedTopics(
    invocation,
    readModels.map(({ name }) => name),
  )
  const watched = written.filter(
    ({ readModel: { name: readModel } }) => isWatched({ readModel }) || isWatched({ readModel, id: '' }),
  )

  const lookups = new Map<string, Promise<Subscriber[]>>()
  function subscribers(topic: Topic): Promise<Subscriber[]> {
    const key = JSON.stringify(topic)
    const lookup = lookups.get(key) ?? (isWatched(topic) ? subscribersOf(invocation, topic) : Promise.resolve([]))
    lookups.set(key, lookup)
    return lookup
  }

  const updates = await Promise.all(
    (await withoutRetired(invocation, watched)).map(
      async ({ readModel: { name: readModel }, data }): Promise<Update> => {
        const row = (await invocation.model.schemas.parse(data, readModel)) as { id: string | number | bigint }
        const found = await Promise.all([subscribers({ readModel }), subscribers({ readModel, id: String(row.id) })])
        return { row, subscribers: found.flat() }
      },
    ),
  )
  return updates.filter(({ subscribers }) => subscribers.length > 0)
}
