import type { Index } from '../model/declarations'
import type { ReadModelDefinition } from '../model/definitions'
import { joinKey, separator, shardOf } from '../store/keys'
import type { Item, Key } from '../store/store'
import { type SortValue, valueAt, valueKey } from './value-key'

/** How one generation of a read model is laid out. It is fixed when the generation starts, whatever the code becomes. */
export interface Generation extends Makers {
  readonly number: number
  /** How many partitions the rows are spread over. */
  readonly buckets: number
  /** The entities whose checkpoints live in the row with their own id, and not in an item of their own. */
  readonly rowCheckpoints: readonly string[]
  readonly indexes?: readonly Index[]
  /** The indexed fields that had a default from the start, so that every row holds them. The first release did not say. */
  readonly defaults?: readonly string[]
  /** The field whose value follows the id in a row's key. */
  readonly sequence?: string
  /** The version of the read model's class. Absent for 1. */
  readonly schema?: number
  /** The entities that are projected into it. */
  readonly entities?: readonly string[]
  /** Set unless the first release began it, which did not mark what projections read through the facade. */
  readonly marksReads?: true
  /** The job that is replaying history into it. Nobody reads it meanwhile. */
  readonly filling?: string
  /**
   * Set while the job replays by commit time and has not caught up. Projectors leave the generation alone, since they
   * would write ahead of the replay.
   */
  readonly held?: true
  /** It is no longer held, and may lack commits that projectors passed over. Nothing later is written before those. */
  readonly handOver?: HandOver
  /** For each entity, the number that `feeds.ts` gave the read model as this generation began. Absent for 0. */
  readonly feeds?: Readonly<Record<string, number>>
}

/** What is left of a replay by time when projectors are let in. */
export interface HandOver {
  /** The read models that are replayed together. */
  readonly readModels: readonly string[]
  /** The ISO time from which commits may be missing. */
  readonly from: string
  /** When the generation was let go, in epoch milliseconds. */
  readonly at: number
}

/** Which code has written to a generation. Code notes itself here before its first write. */
export interface Makers {
  /**
   * The fingerprint of the first code that wrote to it, and of all code that has been declared alike. Absent if the
   * first release began it.
   */
  readonly madeBy?: readonly string[]
  /** The fingerprints of other code that has written to it lately. */
  readonly others?: readonly string[]
  /** The fingerprints of the other code that has run since it was last up to date, whether that wrote to it or not. */
  readonly passed?: readonly string[]
  /** The first release wrote to it, with code that is not known. */
  readonly inherited?: true
  /** The highest version of the class that a row may have, if above the generation's, and the ISO time since when. */
  readonly rowSchema?: { readonly version: number; readonly since: string }
  /** Set if other code joined by more than the id, although the layout keeps the entity's checkpoint in its own row. */
  readonly strayed?: true
  /** The entities that others projected into it, besides those that it began with. */
  readonly joined?: readonly string[]
  /** Code that was too old for it has passed it over, so it lacks events. */
  readonly missed?: true
}

/** One generation of one read model. */
export interface View {
  readonly readModel: ReadModelDefinition
  readonly generation: Generation
  /** Another generation has taken its place, and it is kept up to date only for the readers that have yet to switch. */
  readonly retired?: boolean
  /** It is being given old commits, although it may serve. */
  readonly replaying?: true
}

/**
 * A row, or a projection's checkpoint. A deleted row stays as a tombstone, without `data`, so that its
 * revision only rises. Only an erasure removes one, since its key may come from the erased data.
 */
export interface ViewItem extends Item {
  readonly revision: number
  /** The row, as the codec writes it. */
  readonly data?: string
  /** Set if the row's last change was made while its generation did not serve: it was being filled, or was `retired`. */
  readonly replayed?: true | 'retired'
}

const buckets = 8

export function planGeneration(readModel: ReadModelDefinition, number: number): Generation {
  const sequence = readModel.sequence?.name
  const rowCheckpoints = [...readModel.projections]
    .filter(([, projections]) => sequence === undefined && projections.every(({ join }) => join === 'id'))
    .map(([entity]) => entity)
  const indexes = layOutIndexes(readModel.indexes)
  return {
    number,
    buckets,
    rowCheckpoints,
    entities: [...readModel.projections.keys()],
    marksReads: true,
    madeBy: [readModel.fingerprint],
    ...(indexes.length > 0 && { indexes, defaults: readModel.defaults }),
    ...(sequence && { sequence }),
    ...(readModel.schema > 1 && { schema: readModel.schema }),
  }
}

/** Whether a generation has the layout that some code plans, and has seen every entity that this code projects. */
export function fitsPlan(generation: Generation, plan: Generation): boolean {
  const layout = ({ indexes, sequence, schema }: Generation): string => JSON.stringify([indexes, sequence, schema])
  const seen = (plan.entities ?? []).every((entity) => generation.entities?.includes(entity) ?? true)
  const sameDefaults = !generation.defaults || generation.defaults.join() === plan.defaults?.join()
  return seen && sameDefaults && layout(generation) === layout(plan)
}

/** Whether its rows depend on the order between entities: two can reach one row, or rows are made from other rows. */
export function dependsOnOrder({ projections, looksUp, isLookedUp }: ReadModelDefinition): boolean {
  if (looksUp.length > 0 || isLookedUp) return true
  return projections.size > 1 || [...projections.values()].flat().some(({ join }) => join !== 'id')
}

/**
 * An index with both parts brings one with only `by`, which serves lists in id order, and joins.
 * They are sorted, so that the order of the declarations is no part of the layout.
 */
function layOutIndexes(declared: readonly Index[]): Index[] {
  const all = declared.flatMap(({ by, sort }): Index[] => (by === undefined ? [{ sort }] : [{ by }, { by, sort }]))
  return [...new Set(all.map((index) => JSON.stringify(index)))].sort().map((text) => JSON.parse(text) as Index)
}

/** Every partition key of a generation begins with one of these, and no other does. */
export function generationPrefixes(readModel: string, generation: number): string[] {
  return ['row', 'index', 'checkpoint', 'consulted'].map((kind) => joinKey(kind, readModel, generation) + separator)
}

export function bucketKey({ readModel, generation }: View, bucket: number): string {
  return joinKey('row', readModel.name, generation.number, bucket)
}

/** Rows are ordered by their sort keys, which is the order of their ids, and then of their sequence values. */
export function rowKey(view: View, id: string, sequence?: SortValue): Key {
  const sk = sequence === undefined ? joinKey(id) : joinKey(id) + separator + valueKey(sequence)
  return { pk: bucketKey(view, shardOf(id, view.generation.buckets)), sk }
}

/** The sequence value of a row, or of an entity with a field of that name. `undefined` if the view has no sequence. */
export function sequenceOf({ generation: { sequence } }: View, holder: object): SortValue | undefined {
  return sequence === undefined ? undefined : valueAt(holder, [sequence])
}
