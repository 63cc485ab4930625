import type { ReadModelDefinition } from '../model/definitions'
import { joinKey, shardOf } from '../store/keys'
import type { Item, Key } from '../store/store'

/** How one generation of a read model is laid out. It is fixed when the generation starts, whatever the code becomes. */
export interface Generation {
  readonly number: number
  /** How many partitions the rows are spread over. */
  readonly buckets: number
  /** The entities whose checkpoints live in the row with their own id, and not in an item of their own. */
  readonly rowCheckpoints: readonly string[]
}

/** One generation of one read model. */
export interface View {
  readonly readModel: ReadModelDefinition
  readonly generation: Generation
}

/**
 * A row, or a projection's checkpoint. A deleted row stays as a tombstone, without `data`, so that its
 * revision only rises and a duplicate record cannot bring it back.
 */
export interface ViewItem extends Item {
  readonly revision: number
  /** The row, as the codec writes it. */
  readonly data?: string
}

const buckets = 8

export function planGeneration(readModel: ReadModelDefinition, number: number): Generation {
  const rowCheckpoints = [...readModel.projections]
    .filter(([, projections]) => projections.every(({ join }) => join === 'id'))
    .map(([entity]) => entity)
  return { number, buckets, rowCheckpoints }
}

export function bucketKey({ readModel, generation }: View, bucket: number): string {
  return joinKey('row', readModel.name, generation.number, bucket)
}

/** Rows are ordered by their sort keys, which is the order of their ids. */
export function rowKey(view: View, id: string): Key {
  return { pk: bucketKey(view, shardOf(id, view.generation.buckets)), sk: joinKey(id) }
}
