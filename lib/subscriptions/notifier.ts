import type { ReadModelDefinition } from '../model/definitions'
import { findServing } from '../read-models/catalog'
import { type Invocation, invoke, type Runtime } from '../runtime/runtime'
import { splitKey } from '../store/keys'
import type { Change, Item } from '../store/store'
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
  readonly generation: number
  readonly data: string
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

/** Nothing for a deletion, for a write that only moved a checkpoint or filled a generation, and for an item that is no row. */
function writtenRow({ model }: Runtime, { item: { pk, data, replayed }, old }: ViewChange): WrittenRow | undefined {
  const [kind, name = '', generation] = splitKey(pk)
  const readModel = model.readModels.get(name)
  if (kind !== 'row' || !readModel || typeof data !== 'string' || data === old?.data || replayed) return undefined
  return { readModel, generation: Number(generation), data }
}

/** The rows that someone subscribes to, in the order in which they were written. */
async function addressed(invocation: Invocation, written: readonly WrittenRow[]): Promise<Update[]> {
  const readModels = [...new Set(written.map(({ readModel }) => readModel))]
  const isWatched = await watchedTopics(
    invocation,
    readModels.map(({ name }) => name),
  )
  // A rebuild writes every row again, in a generation that nobody reads yet.
  const serving = new Map<ReadModelDefinition, number>()
  for (const readModel of readModels) {
    if (!isWatched({ readModel: readModel.name }) && !isWatched({ readModel: readModel.name, id: '' })) continue
    const found = await findServing(invocation, readModel)
    if (found) serving.set(readModel, found.view.generation.number)
  }

  const lookups = new Map<string, Promise<Subscriber[]>>()
  function subscribers(topic: Topic): Promise<Subscriber[]> {
    const key = JSON.stringify(topic)
    const lookup = lookups.get(key) ?? (isWatched(topic) ? subscribersOf(invocation, topic) : Promise.resolve([]))
    lookups.set(key, lookup)
    return lookup
  }

  const updates = await Promise.all(
    written
      .filter(({ readModel, generation }) => serving.get(readModel) === generation)
      .map(async ({ readModel: { name: readModel }, data }): Promise<Update> => {
        const row = (await invocation.model.schemas.parse(data, readModel)) as { id: string | number | bigint }
        const found = await Promise.all([subscribers({ readModel }), subscribers({ readModel, id: String(row.id) })])
        return { row, subscribers: found.flat() }
      }),
  )
  return updates.filter(({ subscribers }) => subscribers.length > 0)
}
