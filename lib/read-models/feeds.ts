import { untilWritten } from '../events/consumers/contention'
import type { ReadModelDefinition } from '../model/definitions'
import type { Invocation } from '../runtime/runtime'
import { joinKey, keyText } from '../store/keys'
import type { Item, Key } from '../store/store'
import type { Generation, View } from './view'

// Each type of entity has a mark. It says that a projector has taken events of that type, and lists the read models
// that have been given all of them. Code that takes events removes the read models that it does not know from the list,
// as happens after a rollback. A read model that is listed again gets a new number. So a generation has missed nothing
// as long as the mark still has the number that the generation began with.

type Feeds = Readonly<Record<string, number>>

/**
 * The mark is first written after the entries of all the read models that it lists. So a read model without an entry
 * has missed events if, and only if, it finds a mark.
 */
export function markKey(entity: string): Key {
  return { pk: joinKey('projected', entity), sk: 'projected' }
}

/** Absent for the first release's mark, which lists none. */
function feedsIn(mark: Item | undefined): Feeds | undefined {
  return mark?.feeds === undefined ? undefined : (JSON.parse(mark.feeds as string) as Feeds)
}

function numberIn(feeds: Feeds, readModel: string): number | undefined {
  return Object.hasOwn(feeds, readModel) ? feeds[readModel] : undefined
}

/** Lists every read model that the code projects the entity into, as having had all its events. */
function fedByCode({ model }: Invocation, entity: string): Feeds {
  const fed = [...model.readModels.values()].filter(({ projections }) => projections.has(entity))
  return Object.fromEntries(fed.map(({ name }) => [name, 0]))
}

/** To be called before events of the entity are taken, with its mark as it was read. */
export async function markTaking(invocation: Invocation, entity: string, mark: Item | undefined): Promise<void> {
  const fed = fedByCode(invocation, entity)
  await changeFeeds(invocation, entity, mark, (feeds) =>
    Object.fromEntries(Object.entries(feeds).filter(([name]) => Object.hasOwn(fed, name))),
  )
}

/** Lists a read model in the marks of its entities, and returns the numbers for a generation that begins afterwards. */
export async function startFeeding(invocation: Invocation, { name, projections }: ReadModelDefinition): Promise<Feeds> {
  const marks = await invocation.tables.getMany('views', [...projections.keys()].map(markKey))
  const numbers: [string, number][] = []
  for (const entity of projections.keys()) {
    const mark = marks.get(keyText(markKey(entity)))
    if (!mark) continue
    const feeds = await changeFeeds(invocation, entity, mark, (feeds, revision) => ({
      ...feeds,
      [name]: numberIn(feeds, name) ?? revision,
    }))
    if (feeds[name]) numbers.push([entity, feeds[name]])
  }
  return Object.fromEntries(numbers)
}

async function changeFeeds(
  invocation: Invocation,
  entity: string,
  read: Item | undefined,
  change: (feeds: Feeds, revision: number) => Feeds,
): Promise<Feeds> {
  let mark = read
  let feeds: Feeds = {}
  await untilWritten(invocation, `the mark of ${entity}`, async () => {
    const revision = Number(mark?.revision ?? 0) + 1
    feeds = change(feedsIn(mark) ?? fedByCode(invocation, entity), revision)
    if (JSON.stringify(feeds) === mark?.feeds) return true
    const code = mark ? mark.code : invocation.model.entities.get(entity)?.fingerprint
    const item = { ...markKey(entity), revision, feeds: JSON.stringify(feeds), code }
    const isUnchanged = mark
      ? ({ is: 'below', attribute: 'revision', value: revision } as const)
      : ({ is: 'absent' } as const)
    const [rejection] = (await invocation.tables.write([{ op: 'put', table: 'views', item, if: isUnchanged }]))
      .rejections
    mark = rejection?.found
    return !rejection
  })
  return feeds
}

/** The generation, as `missed` if the marks among `items` show that code without its read model has taken events. */
export function withMisses({ readModel, generation }: View, items: ReadonlyMap<string, Item>): Generation {
  const missed = [...readModel.projections.keys()].some((entity) => {
    const feeds = feedsIn(items.get(keyText(markKey(entity))))
    return feeds !== undefined && numberIn(feeds, readModel.name) !== (numberIn(generation.feeds ?? {}, entity) ?? 0)
  })
  return missed ? { ...generation, missed } : generation
}
