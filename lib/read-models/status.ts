import type { ReadModelDefinition } from '../model/definitions'
import type { Invocation } from '../runtime/runtime'
import { keyText } from '../store/keys'
import type { Key } from '../store/store'
import { type CatalogEntry, entryIn, entryKey, servingIn } from './catalog'
import { markKey, withMisses } from './feeds'
import { isMadeBy, isUnsound, type Standing, standingOf } from './makers'
import { dependsOnOrder, type Generation, planGeneration } from './view'

/** A read model as the running code finds it. */
export interface Status {
  readonly readModel: ReadModelDefinition
  /** As it is stored. */
  readonly entry: CatalogEntry
  /** The entry's generations, with what each is known to have missed. */
  readonly generations: readonly Generation[]
  /** That of the rows which serve. It is `missing` if none do, although there are events. */
  readonly standing: Standing | 'missing'
}

/** It only reads, and for most apps in one request. */
export async function readStatuses(
  { tables, model }: Invocation,
  readModels: readonly ReadModelDefinition[] = [...model.readModels.values()],
): Promise<Status[]> {
  const marksOf = ({ projections }: ReadModelDefinition): Key[] => [...projections.keys()].map(markKey)
  const keys = readModels.flatMap((readModel) => [entryKey(readModel.name), ...marksOf(readModel)])
  const items = await tables.getMany('views', keys)
  return readModels.map((readModel) => {
    const entry = entryIn(items.get(keyText(entryKey(readModel.name))))
    const generations = entry.generations.map((generation) => withMisses({ readModel, generation }, items))
    const serving = servingIn({ generations })
    const isUnused = entry.revision === 0 && !marksOf(readModel).some((key) => items.has(keyText(key)))
    const standing = serving ? standingOf(serving, planGeneration(readModel, 0)) : isUnused ? 'current' : 'missing'
    return { readModel, entry, generations, standing }
  })
}

/** Whether a rebuild starts by itself. */
export function callsForRebuild({ config }: Invocation, { standing }: Pick<Status, 'standing'>): boolean {
  return standing === 'missing' || standing === 'outdated' || (standing === 'stale' && !!config.rebuildStaleReadModels)
}

/** What operators are told of a read model. */
export interface ReadModelReport {
  readonly name: string
  readonly standing: Status['standing']
  /** Whether the rows that serve may differ from what the running code would make, and not just in their layout. */
  readonly stale: boolean
  /** Whether a rebuild starts by itself. */
  readonly automatic: boolean
  /** Whether its rows depend on the order between entities. */
  readonly ordered: boolean
  /** The job that is filling other rows for it. */
  readonly job?: string
  /** The rows that serve, for a tool to compare with code that is not deployed yet. */
  readonly serving?: Generation
}

export async function reportReadModels(invocation: Invocation): Promise<ReadModelReport[]> {
  return (await readStatuses(invocation)).map(({ readModel, standing, generations }) => {
    const { name, fingerprint } = readModel
    const serving = servingIn({ generations })
    return {
      name,
      standing,
      stale: serving !== undefined && (isUnsound(serving) || !isMadeBy(serving, fingerprint)),
      automatic: callsForRebuild(invocation, { standing }),
      ordered: dependsOnOrder(readModel),
      job: generations.findLast(({ filling }) => filling !== undefined)?.filling,
      serving,
    }
  })
}
