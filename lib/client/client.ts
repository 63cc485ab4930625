import { type Api, type Operations, own, type ReadModelFields, type RootField } from './api'
import { Connection } from './connection'
import { type Fields, operation, revive, type Selection, toJson } from './documents'
import { invalid } from './errors'
import { Http, newIdempotencyKey } from './http'
import {
  absoluteUrl,
  type CallOptions,
  checkOptions,
  type ClientOptions,
  type CommandOptions,
  type ConnectionState,
} from './options'
import { type Observer, Subscription, type Topic } from './subscription'

type Names<Group> = keyof Group & string
type ReadModelName<T extends Operations> = Names<T['readModels']>
type Model<T extends Operations, Name extends ReadModelName<T>> = T['readModels'][Name]
type FieldName<T extends Operations, Name extends ReadModelName<T>> = Names<Model<T, Name>['row']>
type Row<T extends Operations, Name extends ReadModelName<T>, Field extends FieldName<T, Name>> = Pick<
  Model<T, Name>['row'],
  Field
>
/** The names of the read models that have this feature. */
type Having<T extends Operations, Feature extends string> = {
  [Name in ReadModelName<T>]: Model<T, Name> extends Record<Feature, unknown> ? Name : never
}[ReadModelName<T>]
/** Input may be left out where the class has no fields. */
type Arguments<Input, Options> = undefined extends Input
  ? [input?: Input, options?: Options]
  : [input: Input, options?: Options]

interface ReadOptions<Field> extends CallOptions {
  /** By default every field, getters included. */
  readonly select?: readonly Field[]
}

interface ListOptions<Types extends { filter: unknown; sortBy: unknown }, Field> extends ReadOptions<Field> {
  readonly filter?: Types['filter']
  readonly sortBy?: Types['sortBy']
  /** Rows in one request. By default 100. */
  readonly pageSize?: number
  /** A page's `cursor`. */
  readonly afterCursor?: unknown
}

type SubscribeOptions<Filter, Field> = Pick<ReadOptions<Field>, 'select' | 'depth' | 'signal'> & {
  /** With `false`, only updates arrive: no rows at the start, and none after a gap. */
  readonly refetch?: boolean
} & ({ readonly id: string; readonly filter?: never } | { readonly id?: never; readonly filter?: Filter })

export interface Page<Item> {
  readonly items: Item[]
  /** Null on the last page. */
  readonly cursor: unknown
}

/**
 * A client of one app, typed by the `api` that `varve codegen` writes.
 *
 * @example
 * const client = createClient(api, { url: 'http://127.0.0.1:3000/graphql' })
 * await client.command('Deposit', { accountId, amount: 10 })
 * const account = await client.get('AccountReadModel', accountId)
 */
export function createClient<T extends Operations>(api: Api<T>, options: ClientOptions): Client<T> {
  return new Client(api, options)
}

export class Client<T extends Operations = Operations> {
  private readonly http: Http
  private readonly connection: Connection

  constructor(
    private readonly api: Api<T>,
    private readonly options: ClientOptions,
  ) {
    if (!api?.readModels || !options) throw invalid('Call createClient(api, { url }).')
    checkOptions(options)
    this.http = new Http(options)
    const { socketUrl = this.http.url.replace('http', 'ws') } = options
    this.connection = new Connection(absoluteUrl('socketUrl', socketUrl, 'ws'), options)
  }

  /** Runs a command under one idempotency key, however often it has to be sent. */
  async command<Name extends Names<T['commands']>>(
    name: Name,
    ...[input, options]: Arguments<T['commands'][Name]['input'], CommandOptions>
  ): Promise<T['commands'][Name]['result']> {
    return this.call('mutation', find(this.api.commands, name, 'command'), { input }, withKey(options))
  }

  /** Runs a `@Query`. */
  async query<Name extends Names<T['queries']>>(
    name: Name,
    ...[input, options]: Arguments<T['queries'][Name]['input'], CallOptions>
  ): Promise<T['queries'][Name]['result']> {
    return this.call('query', find(this.api.queries, name, 'query'), { input }, options ?? {})
  }

  /** The row with this id, or null. A read model with `@sequencedBy` has `sequence` instead. */
  async get<
    Name extends Exclude<ReadModelName<T>, Having<T, 'sequence'>>,
    Field extends FieldName<T, Name> = FieldName<T, Name>,
  >(name: Name, id: string, options: ReadOptions<Field> = {}): Promise<Row<T, Name, Field> | null> {
    const { get, sequence } = this.readModel(name)
    if (sequence) throw invalid(`${name} has a @sequencedBy field. Call sequence().`)
    return this.call('query', get, { id }, options, name)
  }

  /** An id's rows in ascending order, or just the one whose `@sequencedBy` field equals `at`. */
  async sequence<Name extends Having<T, 'sequence'>, Field extends FieldName<T, Name> = FieldName<T, Name>>(
    name: Name,
    id: string,
    options: ReadOptions<Field> & { readonly at?: Model<T, Name>['sequence'] } = {},
  ): Promise<Row<T, Name, Field>[]> {
    const { get, sequence } = this.readModel(name)
    if (!sequence) throw invalid(`${name} has no @sequencedBy field. Call get().`)
    return this.call('query', get, { id, [sequence]: options.at }, options, name)
  }

  async page<Name extends ReadModelName<T>, Field extends FieldName<T, Name> = FieldName<T, Name>>(
    name: Name,
    options: ListOptions<Model<T, Name>, Field> = {},
  ): Promise<Page<Row<T, Name, Field>>> {
    const { filter, sortBy, afterCursor, pageSize: limit = 100 } = options
    return this.call('query', this.readModel(name).list, { filter, sortBy, afterCursor, limit }, options, name)
  }

  /** Every matching row. A page is fetched when the loop reaches it. */
  async *list<Name extends ReadModelName<T>, Field extends FieldName<T, Name> = FieldName<T, Name>>(
    name: Name,
    options: ListOptions<Model<T, Name>, Field> = {},
  ): AsyncGenerator<Row<T, Name, Field>, void, undefined> {
    let { afterCursor } = options
    do {
      const { items, cursor } = await this.page(name, { ...options, afterCursor })
      yield* items
      afterCursor = cursor
    } while (afterCursor)
  }

  async aggregate<Name extends Having<T, 'aggregates'>>(
    name: Name,
    options: CallOptions & { readonly filter?: Model<T, Name>['filter'] } = {},
  ): Promise<Model<T, Name>['aggregates']> {
    const { aggregate } = this.readModel(name)
    if (!aggregate) throw invalid(`${name} has no aggregates. Add them to its @ReadModel.`)
    return this.call('query', aggregate, { filter: options.filter }, options, name)
  }

  /** Sends a document of your own, as safely as the other calls. Its data comes as JSON, with nothing revived. */
  async request<Data = unknown>(query: string, variables: Fields = {}, options?: CommandOptions): Promise<Data> {
    const mayMutate = /\bmutation\b/.test(query)
    const data = this.http.send({ query, variables: toJson(variables) }, mayMutate ? withKey(options) : (options ?? {}))
    return data as Promise<Data>
  }

  /** Delivers the rows with an id, or that match a filter, now and as they change. Returns the function that ends it. */
  subscribe<Name extends ReadModelName<T>, Field extends FieldName<T, Name> = FieldName<T, Name>>(
    name: Name,
    options: SubscribeOptions<Model<T, Name>['filter'], Field>,
    observer: Observer<Row<T, Name, Field>>,
  ): () => void {
    if (!observer?.next || !observer.error) throw invalid('Call subscribe(name, options, { next, error }).')
    const { signal } = options
    const subscription = new Subscription(this.connection, this.options, this.topic(name, options), observer)
    const end = (): void => {
      signal?.removeEventListener('abort', end)
      subscription.end()
    }
    if (!signal?.aborted) this.connection.join(subscription)
    signal?.addEventListener('abort', end)
    return end
  }

  get connectionState(): ConnectionState {
    return this.connection.state
  }

  /** Returns the function that stops listening. */
  onConnectionState(listener: (state: ConnectionState) => void): () => void {
    this.connection.listeners.add(listener)
    return () => void this.connection.listeners.delete(listener)
  }

  /** Connects anew without a pause, and asks for the token again: for when the user changes or the network returns. */
  reconnect(): void {
    this.connection.reconnect()
  }

  /** Ends every subscription, for good. Calls over HTTP hold nothing open, and go on. */
  close(): void {
    this.connection.close()
  }

  private topic(name: string, options: SubscribeOptions<unknown, string>): Topic {
    const { id, filter, depth, refetch = true } = options
    // An id that happens to be undefined must not widen the subscription to every row.
    if ('id' in options && (id === undefined || filter)) throw invalid('Give an id or a filter.')
    checkOptions({ depth })
    const { get, sequence, subscribeById, subscribeByFilter } = this.readModel(name)
    const key = sequence ? ['id', sequence] : ['id']
    const exposed = key.filter((field) => own(this.api.objects[name] ?? {}, field))
    const read = { depth, select: options.select && [...new Set([...exposed, ...options.select])] }
    const field = id === undefined ? subscribeByFilter : subscribeById

    async function* fetch(this: Client, signal: AbortSignal): AsyncIterable<Fields> {
      if (id === undefined) return yield* this.list(name, { ...read, filter, signal } as object)
      const found = await this.call<Fields | Fields[] | null>('query', get, { id }, { ...read, signal }, name)
      yield* [found ?? []].flat()
    }
    return {
      key,
      operation: operation(this.api, 'subscription', field, { id, filter }, this.selection(read, name)),
      rowIn: (data) => revive(this.api, name, data[field.name]) as Fields,
      fetch: refetch ? fetch.bind(this as Client) : undefined,
    }
  }

  private async call<Result>(
    kind: 'query' | 'mutation',
    field: RootField,
    values: Fields,
    options: ReadOptions<string> & CommandOptions,
    readModel?: string,
  ): Promise<Result> {
    checkOptions(options)
    const request = operation(this.api, kind, field, values, this.selection(options, readModel))
    const data = await this.http.send(request, options, readModel)
    return revive(this.api, field.type, data[field.name]) as Result
  }

  private selection({ select, depth = this.options.depth }: ReadOptions<string>, type?: string): Selection {
    return { depth, only: select && type ? { type, fields: select } : undefined }
  }

  private readModel(name: string): ReadModelFields {
    return find(this.api.readModels, name, 'read model')
  }
}

function find<Found>(group: Readonly<Record<string, Found>>, name: string, kind: string): Found {
  const found = own(group, name)
  if (!found) throw invalid(`The api has no ${kind} named ${name}. Run \`varve codegen\`.`)
  return found
}

function withKey(options: CommandOptions | undefined): CommandOptions {
  if (options?.idempotencyKey === '') throw invalid('idempotencyKey is empty. Leave it out.')
  return { ...options, idempotencyKey: options?.idempotencyKey ?? newIdempotencyKey() }
}
