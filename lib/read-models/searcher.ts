import { InvalidParameterError } from '../base/errors'
import { confinedFilter } from '../model/filters/client-filter'
import type { FilterFor } from '../model/filters/filter'
import type { ReadModelDefinition } from '../model/definitions'
import type { Scope } from '../runtime/scope'
import { checkedId } from '../store/keys'
import type { UUID } from '../model/values/uuid'
import { aggregateRows, type Aggregates } from './aggregate'
import { awaitCallersCommits } from './await-commits'
import type { ListCursor } from './cursor'
import { getRow, getSequence } from './get'
import { type ListRequest, listRows } from './list'
import { selectPaths } from './select'

/** Names a field to sort by and its direction, such as `{ price: 'ASC' }`. */
export type SortFor<T> = {
  [Field in keyof T]?: NonNullable<T[Field]> extends string | number | bigint | boolean | Date | readonly unknown[]
    ? 'ASC' | 'DESC'
    : SortFor<NonNullable<T[Field]>>
}

/** Holds one page of rows. */
export interface ReadModelListResult<T> {
  items: T[]
  /** Counts the rows on this page. */
  count: number
  /** Leads to the next page. It is present only if another row follows. */
  cursor?: ListCursor
}

type Found<Row, Paged extends boolean> = Paged extends true ? ReadModelListResult<Row> : Row[]

/**
 * Queries one read model from the app's own code, which `authorize` and `before` do not restrict. `Varve.readModel`
 * makes one. Each setting replaces an earlier one of its kind, and returns the same searcher.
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

  /**
   * Keeps only the rows that match the filter.
   *
   * @example
   * await Varve.readModel(Product).filter({ price: { gte: 5, lt: 10 } }).search()
   */
  filter(filter: FilterFor<T>): this {
    return this.with({ filter })
  }

  /**
   * Orders the rows by a field.
   *
   * @example
   * await Varve.readModel(Product).sortBy({ price: 'DESC' }).search()
   */
  sortBy(sortBy?: SortFor<T>): this {
    return this.with({ sortBy })
  }

  /**
   * Sets the most rows that `search` returns.
   *
   * @example
   * await Varve.readModel(Product).limit(20).search()
   */
  limit(limit?: number): this {
    return this.with({ limit })
  }

  /**
   * Goes on after the page that gave this cursor.
   *
   * @example
   * const products = Varve.readModel(Product).limit(20).paginatedVersion(true)
   * const { cursor } = await products.search()
   * if (cursor) await products.afterCursor(cursor).search()
   */
  afterCursor(afterCursor?: unknown): this {
    return this.with({ afterCursor })
  }

  /**
   * Gives plain objects with only these fields, such as `address.city` or `items[].productId`.
   *
   * @example
   * await Varve.readModel(Product).select(['id', 'price']).search()
   */
  select(paths?: readonly string[]): Searcher<T, Partial<T>, Paged> {
    this.paths = paths
    return this as Searcher<T, Partial<T>, Paged>
  }

  /**
   * With `true`, `search` gives a page with its cursor, and not an array.
   *
   * @example
   * const { items, cursor } = await Varve.readModel(Product).limit(20).paginatedVersion(true).search()
   */
  paginatedVersion<P extends boolean = false>(paged?: P): Searcher<T, Row, P> {
    this.paged = paged === true
    return this as never
  }

  /**
   * Runs the query, and returns the rows. After `paginatedVersion(true)` it returns a page.
   *
   * @example
   * const products = await Varve.readModel(Product).search()
   */
  search(): Promise<Found<Row, Paged>> {
    return this.call(async () => {
      const page = await this.page(this.request)
      return (this.paged ? page : page.items) as Found<Row, Paged>
    })
  }

  /**
   * Returns the first row that the query selects, or `undefined` if there is none.
   *
   * @example
   * const cheapest = await Varve.readModel(Product).sortBy({ price: 'ASC' }).searchOne()
   */
  searchOne(): Promise<Row | undefined> {
    return this.call(async () => (await this.page({ ...this.request, limit: 1 })).items[0])
  }

  /**
   * Returns the row with this id, or `undefined`. The searcher's settings play no part. In a sequenced read model it
   * returns the row with the given sequence value, or without one, the id's first row.
   *
   * @example
   * const balance = await Varve.readModel(Balance).findById(accountId)
   */
  findById(id: UUID, sequenceKey?: { name: string; value: unknown }): Promise<T | undefined> {
    const { scope, readModel } = this
    return this.call(async () => {
      if (readModel.sequence || sequenceKey) return (await this.sequence(id, sequenceKey))[0]
      await awaitCallersCommits(scope.invocation, readModel, scope.caller)
      return (await getRow(scope.invocation, readModel, checkedId(id, `The id of a ${readModel.name}`))) as
        T | undefined
    })
  }

  /**
   * Returns the rows that one id has in a sequenced read model, in their order.
   *
   * @example
   * const messages = await Varve.readModel(ChannelMessage).findSequence('general')
   */
  findSequence(id: UUID, sequenceKey?: { name: string; value: unknown }): Promise<T[]> {
    return this.call(() => this.sequence(id, sequenceKey))
  }

  /**
   * Returns the count, sums, averages, minimums and maximums of every row that the filter selects. The order, the limit
   * and the cursor play no part.
   *
   * @example
   * const { count, avg } = await Varve.readModel(Product).filter({ price: { gt: 0 } }).aggregate()
   */
  aggregate(): Promise<Aggregates<T>> {
    return this.call(() => this.figures())
  }

  /**
   * Counts the rows that the filter selects.
   *
   * @example
   * const overdrawn = await Varve.readModel(Balance).filter({ amount: { lt: 0 } }).count()
   */
  count(): Promise<number> {
    return this.call(async () => (await this.figures()).count)
  }

  private call<Answer>(work: () => Promise<Answer>): Promise<Answer> {
    const { run, consults } = this.scope
    if (consults) return consults(this.readModel.projections.keys()).then(work)
    run?.sees(this.readModel.projections.keys())
    return run ? run.call('Varve.readModel', work) : work()
  }

  private async sequence(id: UUID, sequenceKey?: { name: string; value: unknown }): Promise<T[]> {
    const { scope, readModel } = this
    if (sequenceKey && sequenceKey.name !== readModel.sequence?.name) {
      throw new InvalidParameterError(`${readModel.name}.${sequenceKey.name} has no @sequencedBy. Use a filter.`)
    }
    await awaitCallersCommits(scope.invocation, readModel, scope.caller)
    const key = { id: checkedId(id, `The id of a ${readModel.name}`), sequenceKey }
    return (await getSequence(scope.invocation, readModel, key)) as T[]
  }

  private async figures(): Promise<Aggregates<T>> {
    const { scope, readModel } = this
    await awaitCallersCommits(scope.invocation, readModel, scope.caller)
    return aggregateRows(scope.invocation, readModel, this.filterOf(this.request))
  }

  private filterOf(request: ListRequest): unknown {
    return confinedFilter(this.scope.invocation.model, this.readModel.name, request, 'app')
  }

  private with(change: ListRequest): this {
    this.request = { ...this.request, ...change }
    return this
  }

  private async page(request: ListRequest): Promise<ReadModelListResult<Row>> {
    const { scope, readModel, paths } = this
    await awaitCallersCommits(scope.invocation, readModel, scope.caller)
    const { items, cursor } = await listRows(scope.invocation, readModel, {
      ...request,
      filter: this.filterOf(request),
    })
    return {
      items: (paths ? items.map((row) => selectPaths(row, paths)) : items) as Row[],
      count: items.length,
      cursor,
    }
  }
}
