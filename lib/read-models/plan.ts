import type { Index } from '../model/declarations'
import type { Model } from '../model/definitions'
import type { Invocation } from '../runtime/runtime'
import { compareKeys, joinKey, maxIdBytes } from '../store/keys'
import { missesDefaults, unprovenDefaults } from './defaults'
import { indexPartition } from './index-entries'
import type { Order } from './order'
import { type Span, type Spans, spansOf, valuesIn } from './spans'
import { rank, valueKey } from './value-key'
import type { View } from './view'

/** Where to find the rows that a filter may select. */
export type Plan = {
  /** They come in the order that was asked for, so a list can stop once its page is full. */
  readonly ordered: boolean
} & (
  | { readonly kind: 'scan' }
  | { readonly kind: 'ids'; readonly ids: readonly string[]; readonly sequences: Spans }
  | { readonly kind: 'index'; readonly index: Index; readonly partitions: readonly string[]; readonly spans: Spans }
)

/** Each partition and each span costs a request. */
const maxRanges = 100

/** The ways to answer a filter, the narrowest first. The last is always a scan. The filter must have been checked. */
export async function planSearch(
  invocation: Invocation,
  view: View,
  filter: unknown,
  order?: Order,
): Promise<[Plan, ...Plan[]]> {
  const plans = candidates(invocation.model, view, filter, order)
  if (unprovenDefaults(view).length === 0) return plans
  const misses = await Promise.all(
    plans.map(async (plan) => plan.kind === 'index' && missesDefaults(invocation, view, plan.index, plan.partitions)),
  )
  return plans.filter((_, index) => !misses[index]) as [Plan, ...Plan[]]
}

function candidates(model: Model, view: View, filter: unknown, order?: Order): [Plan, ...Plan[]] {
  const sortedBy = order?.path.join('.')
  const idKind = model.manifest.shapes[view.readModel.name]?.fields.find(({ name }) => name === 'id')?.type.kind
  const inKeyOrder = sortedBy === '' || (sortedBy === 'id' && (idKind === 'id' || idKind === 'string'))
  const scan: Plan = { kind: 'scan', ordered: inKeyOrder }

  const keyed = keysHoldValues(view)
  const ids = idsIn(filter)
  if (ids) {
    const sequence = keyed ? view.generation.sequence : undefined
    const sequences = sequence === undefined ? undefined : fewSpans(spansOf(filter, [sequence]))
    const inSequence = sequence !== undefined && sortedBy === sequence && ids.length === 1
    return [{ kind: 'ids', ids, sequences, ordered: inKeyOrder || inSequence }, scan]
  }

  if (!keyed) return [scan]

  const scored = (view.generation.indexes ?? []).flatMap((index) => {
    const partitions = partitionsOf(view, index, filter)
    const spans = index.sort === undefined ? undefined : fewSpans(spansOf(filter, index.sort.split('.')))
    const ordered = index.sort === undefined ? inKeyOrder : index.sort === sortedBy
    const score = (index.by === undefined ? 0 : 4) + (spans ? 2 : 0) + (ordered ? 1 : 0)
    const plan: Plan | undefined = partitions && { kind: 'index', index, partitions, spans, ordered }
    // An entry that does not depend on a sort value moves less often.
    return plan && score > 0 ? [{ plan, score: score + (index.sort === undefined ? 0.5 : 0) }] : []
  })
  const [best = scan, ...others] = [...scored.sort((a, b) => b.score - a.score).map(({ plan }) => plan), scan]
  return [best, ...others]
}

/** Index entries and sequence keys were made from rows as they were stored, and a migration may change any value. */
export function keysHoldValues({ readModel, generation }: View): boolean {
  return (generation.schema ?? 1) === readModel.schema
}

/**
 * The narrowest plan in which a row cannot move while it goes on matching. Through any other, a row that
 * is changed during the search could pass from the part still to be read to the part already read.
 */
export async function planSteadySearch(invocation: Invocation, view: View, filter: unknown): Promise<Plan> {
  const isOneValue = (field: string | undefined): boolean => {
    if (field === undefined) return true
    // One operand has at most one reading of each rank.
    const values = valuesIn(spansOf(filter, field.split('.')))
    return values !== undefined && new Set(values.map(rank)).size === new Set(values.map(valueKey)).size
  }
  return (await planSearch(invocation, view, filter)).find(
    (plan) => plan.kind !== 'index' || (isOneValue(plan.index.by) && isOneValue(plan.index.sort)),
  ) as Plan
}

/** In the order of their keys. What no row can have as its id is left out. */
function idsIn(filter: unknown): string[] | undefined {
  const values = valuesIn(spansOf(filter, ['id']))
  const ids = values?.flatMap((value) => (typeof value === 'object' ? [] : [String(value)]))
  return ids && [...new Set(ids)].filter((id) => id && Buffer.byteLength(joinKey(id)) <= maxIdBytes).sort(compareKeys)
}

function partitionsOf(view: View, index: Index, filter: unknown): string[] | undefined {
  if (index.by === undefined) {
    return Array.from({ length: view.generation.buckets }, (_, shard) => indexPartition(view, index, shard))
  }
  const keys = valuesIn(spansOf(filter, index.by.split('.')))?.map(valueKey)
  const partitions = keys && [...new Set(keys)].map((key) => indexPartition(view, index, key))
  // Text can have two readings, and so two partitions.
  return partitions && partitions.length <= 2 * maxRanges ? partitions : undefined
}

function fewSpans(spans: Spans): Spans {
  if (!spans || spans.length <= maxRanges) return spans
  return [{ from: (spans[0] as Span).from, to: (spans.at(-1) as Span).to }]
}
