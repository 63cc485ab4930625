import { InvalidParameterError } from '../errors/errors'
import type { FilterFor } from '../filters/filter'
import type { ReadModelDefinition } from '../model/definitions'
import type { Scope } from '../runtime/scope'
import { checkedId } from '../store/keys'
import type { UUID } from '../values/uuid'
import { aggregateRows, type Aggregates } from './aggregate'
import { awaitCallersCommits } from './await-commits'
import type { ListCursor } from './cursor'
import { getRow, getSequence } from './get'
import { type ListRequest, listRows } from './list'
import { selectPaths } from './select'

export type SortFor<T> = {
  [Field in keyof T]?: NonNullable<T[Field]> extends string | number | bigint | boolean | Date | readonly unknown[]
    ? 'ASC' | 'DESC'
    : SortFor<NonNullable<T[Field]>>
}

export interface ReadModelListResult<T> {
  items: T[]
  count: number
  /** Present only if another row follows. */
  cursor?: ListCursor
}

type Found<Row, Paged extends boolean> = Paged extends true ? ReadModelListResult<Row> : Row[]

/**
 * A query of one read model from the app's own code, which `authorize` and `before` do not restrict.
 * Each setting replaces an earlier one of its kind, and returns the same searcher.
 */
export class Searcher<T extends object, Row = T, Paged extends boolean = false> {
  private request: ListRequest = {}
  private paths: readonly string[] | undefined
  private paged = false

  /** @internal */
  constructor(
    private readonly scope: Scope,
    private readonly readModel: ReadModelDefinition,
  ) {}

  filter(filter: FilterFor<T>): this {
    return this.with({ filter })
  }

  sortBy(sortBy?: SortFor<T>): this {
    return this.with({ sortBy })
  }

  limit(limit?: number): this {
    return this.with({ limit })
  }

  afterCursor(afterCursor?: unknown): this {
    return this.with({ afterCursor })
  }

  /** Gives plain objects with only these fields, such as `address.city` or `items[].productId`. */
  select(paths?: readonly string[]): Searcher<T, Partial<T>, Paged> {
    this.paths = paths
    return this as Searcher<T, Partial<T>, Paged>
  }

  /** With `true`, `search` gives a page with its cursor, and not an array. */
  paginatedVersion<P extends boolean = false>(paged?: P): Searcher<T, Row, P> {
    this.paged = paged === true
    return this as never
  }

  async search(): Promise<Found<Row, Paged>> {
    const page = await this.page(this.request)
    return (this.paged ? page : page.items) as Found<Row, Paged>
  }

  async searchOne(): Promise<Row | undefined> {
    return (await this.page({ ...this.request, limit: 1 })).items[0]
  }

  /** In a sequenced read model: the row with this sequence value, or without one, the id's first row. */
  async findById(id: UUID, sequenceKey?: { name: string; value: unknown }): Promise<T | undefined> {
    const { scope, readModel } = this
    if (readModel.sequence || sequenceKey) return (await this.findSequence(id, sequenceKey))[0]
    await awaitCallersCommits(scope.invocation, readModel, scope.caller)
    return (await getRow(scope.invocation, readModel, checkedId(id, `The id of a ${readModel.name}`))) as T | undefined
  }

  /** The rows that one id has in a sequenced read model, in their order. */
  async findSequence(id: UUID, sequenceKey?: { name: string; value: unknown }): Promise<T[]> {
    const { scope, readModel } = this
    if (sequenceKey && sequenceKey.name !== readModel.sequence?.name) {
      throw new InvalidParameterError(`${readModel.name}.${sequenceKey.name} has no @sequencedBy. Use a filter.`)
    }
    await awaitCallersCommits(scope.invocation, readModel, scope.caller)
    const key = { id: checkedId(id, `The id of a ${readModel.name}`), sequenceKey }
    return (await getSequence(scope.invocation, readModel, key)) as T[]
  }

  /** Figures over every row that the filter selects. The order, the limit and the cursor play no part. */
  async aggregate(): Promise<Aggregates<T>> {
    const { scope, readModel } = this
    await awaitCallersCommits(scope.invocation, readModel, scope.caller)
    return aggregateRows(scope.invocation, readModel, this.request.filter)
  }

  async count(): Promise<number> {
    return (await this.aggregate()).count
  }

  private with(change: ListRequest): this {
    this.request = { ...this.request, ...change }
    return this
  }

  private async page(request: ListRequest): Promise<ReadModelListResult<Row>> {
    const { scope, readModel, paths } = this
    await awaitCallersCommits(scope.invocation, readModel, scope.caller)
    const { items, cursor } = await listRows(scope.invocation, readModel, request)
    return {
      items: (paths ? items.map((row) => selectPaths(row, paths)) : items) as Row[],
      count: items.length,
      cursor,
    }
  }
}
