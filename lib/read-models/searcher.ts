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

  search(): Promise<Found<Row, Paged>> {
    return this.call(async () => {
      const page = await this.page(this.request)
      return (this.paged ? page : page.items) as Found<Row, Paged>
    })
  }

  searchOne(): Promise<Row | undefined> {
    return this.call(async () => (await this.page({ ...this.request, limit: 1 })).items[0])
  }

  /** In a sequenced read model: the row with this sequence value, or without one, the id's first row. */
  findById(id: UUID, sequenceKey?: { name: string; value: unknown }): Promise<T | undefined> {
    const { scope, readModel } = this
    return this.call(async () => {
      if (readModel.sequence || sequenceKey) return (await this.sequence(id, sequenceKey))[0]
      await awaitCallersCommits(scope.invocation, readModel, scope.caller)
      return (await getRow(scope.invocation, readModel, checkedId(id, `The id of a ${readModel.name}`))) as
        T | undefined
    })
  }

  /** The rows that one id has in a sequenced read model, in their order. */
  findSequence(id: UUID, sequenceKey?: { name: string; value: unknown }): Promise<T[]> {
    return this.call(() => this.sequence(id, sequenceKey))
  }

  /** Figures over every row that the filter selects. The order, the limit and the cursor play no part. */
  aggregate(): Promise<Aggregates<T>> {
    return this.call(() => this.figures())
  }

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
