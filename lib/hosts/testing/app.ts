import type { UserEnvelope } from '../../model/auth/user'
import { dispatchCommand } from '../../commands/dispatch'
import type { Failure } from '../../events/consumers/failures'
import { loadEntity } from '../../events/entities/load'
import type { Commit } from '../../events/commit'
import { eventValue } from '../../events/envelope'
import { describeStream } from '../../store/stream'
import type { FilterFor } from '../../model/filters/filter'
import { createExecutor } from '../../api/graphql/execute'
import { definitionOf, entityStream } from '../../model/lookup'
import type { Class } from '../../model/manifest/manifest'
import { operate } from '../../operations/operate'
import { startPlugins } from '../../plugins/lifecycle'
import { dispatchQuery } from '../../read-models/queries'
import { getRow } from '../../read-models/get'
import { listRows } from '../../read-models/list'
import { type Caller, createCaller } from '../../runtime/caller'
import { toPlainJson } from '../../model/values/json'
import type { UUID } from '../../model/values/uuid'
import { toInput } from '../../model/values/to-input'
import { loadDomain } from './load'
import { type TestOptions, World } from './world'

/** Says who acts in a test. Roles are `@Role` classes or their names. */
export interface TestUser extends Partial<Omit<UserEnvelope, 'roles'>> {
  readonly roles?: readonly (Class | string)[]
}

export interface GraphqlAnswer {
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- its shape is the document's
  readonly data?: any
  readonly errors?: readonly { readonly message: string; readonly extensions: { readonly code: string } }[]
}

/**
 * Starts the app in the current folder, with an empty store in memory.
 *
 * @example
 * const app = await startApp()
 * await app.as({ roles: [Customer] }).send(new Deposit('a', 5))
 * await app.settled()
 * assert.equal((await app.row(Balance, 'a'))?.amount, 5)
 */
export async function startApp(options: TestOptions = {}): Promise<TestApp> {
  return new TestApp(await openWorld(options))
}

export async function openWorld(options: TestOptions): Promise<World> {
  const world = new World(await loadDomain(options.directory ?? '.'), options)
  try {
    await startPlugins(world.runtime)
  } catch (error) {
    await world.close()
    throw error
  }
  return world
}

/** Drives an app whose store is in memory. `startApp` makes one. */
export class TestApp {
  readonly #world: World
  readonly #user: UserEnvelope | undefined

  /** @internal */
  constructor(world: World, user?: TestUser) {
    this.#world = world
    const roles = user?.roles?.map((role) => (typeof role === 'string' ? role : role.name)) ?? []
    const username = user?.username ?? user?.id ?? 'tester'
    this.#user = user && { id: username, claims: {}, ...user, username, roles }
  }

  /**
   * Returns the same app for another user. Without one, requests are anonymous.
   *
   * @example
   * const ada = app.as({ id: 'ada', roles: [Customer] })
   */
  as(user: TestUser | undefined): TestApp {
    return new TestApp(this.#world, user)
  }

  /**
   * Holds the time that commits, schedules and expiry go by. It stands still until `advance` moves it. The app's own
   * `new Date()` is not affected.
   *
   * @example
   * const tomorrow = new Date(app.now.getTime() + 24 * 60 * 60_000)
   */
  get now(): Date {
    return new Date(this.#world.clock.now())
  }

  /**
   * Stores events as history: they are reduced and projected, and no handler runs for them.
   *
   * @example
   * await app.given(new Deposited('a', 20), new Withdrawn('a', 5))
   */
  async given(...events: object[]): Promise<void> {
    await this.#world.store(events, false)
    await this.settled()
  }

  /**
   * Stores events as if a command had just registered them. Their handlers run when the app settles.
   *
   * @example
   * await app.emit(new Deposited('a', 20))
   * await app.settled()
   */
  emit(...events: object[]): Promise<void> {
    return this.#world.store(events, true)
  }

  /**
   * Runs a command, given as an instance or as a class and its input. It rejects with what the handler threw.
   *
   * @example
   * await app.send(new Deposit('a', 5))
   * await app.send(Deposit, { accountId: 'a', amount: 5 })
   */
  send<Result = unknown>(command: object): Promise<Result>
  send<Result = unknown, T extends object = object>(type: Class<T>, input: Partial<T>): Promise<Result>
  async send(command: object, input?: object): Promise<unknown> {
    const { result } = await dispatchCommand(this.#world.runtime, await this.#caller(), this.#request(command, input))
    return this.#world.translator.toTest(result)
  }

  /**
   * Runs a `@Query`, given as an instance or as a class and its input, and returns its answer.
   *
   * @example
   * const total = await app.query<number>(new CartTotal('c'))
   */
  query<Result = unknown>(query: object): Promise<Result>
  query<Result = unknown, T extends object = object>(type: Class<T>, input: Partial<T>): Promise<Result>
  async query(query: object, input?: object): Promise<unknown> {
    const { runtime, translator } = this.#world
    return translator.toTest(await dispatchQuery(runtime, await this.#caller(), this.#request(query, input)))
  }

  /**
   * Runs a GraphQL document, and returns what a client would get. `authorize` and hooks apply.
   *
   * @example
   * const { data, errors } = await app.graphql('query ($id: ID!) { Balance(id: $id) { amount } }', { id: 'a' })
   */
  async graphql(document: string, variables?: Record<string, unknown>): Promise<GraphqlAnswer> {
    const executor = createExecutor(this.#world.runtime)
    const prepared = executor.prepare(document)
    const answer =
      'errors' in prepared
        ? prepared
        : await executor.execute({ ...prepared, variableValues: variables }, await this.#caller())
    return toPlainJson({ data: 'data' in answer ? answer.data : undefined, errors: answer.errors }) as GraphqlAnswer
  }

  /**
   * Sends an HTTP request, such as to a `@Route`. It is made as the user, unless it has an `Authorization` header.
   *
   * @example
   * const response = await app.fetch('/accounts/a')
   */
  fetch(path: string, init?: RequestInit): Promise<Response> {
    const request = new Request(new URL(path, 'http://localhost'), init)
    if (this.#user && !request.headers.has('authorization')) {
      request.headers.set('authorization', `Bearer ${this.#world.tokens.issue(this.#user)}`)
    }
    return this.#world.fetch(request)
  }

  /**
   * Hands a message to a plugin's `receive`, and gives what that returns.
   *
   * @example
   * await app.messagePlugin('alerts', { source: 'test' })
   */
  messagePlugin(plugin: string, message: unknown): Promise<unknown> {
    const { runtime, deadline } = this.#world
    return operate(runtime, { operation: 'messagePlugin', plugin, message }, deadline)
  }

  /**
   * Runs projections, handlers and jobs until nothing is left. It rejects if one of them is parked.
   *
   * @example
   * await app.send(new Deposit('a', 5))
   * await app.settled()
   */
  async settled(): Promise<void> {
    const [failure] = await this.failures()
    if (!failure) return
    const { consumer, stream, event, error } = failure
    const message = `The ${consumer.kind} ${consumer.name} failed on ${event} of ${describeStream(stream)}: ${error.message}`
    throw new Error(message, { cause: Object.assign(new Error(), error) })
  }

  /**
   * Runs all that `settled` does, but returns what is parked and does not reject for it.
   *
   * @example
   * assert.deepEqual(await app.failures(), [])
   */
  async failures(): Promise<Failure[]> {
    await this.#world.settle()
    return this.#world.failures()
  }

  /**
   * Moves the clock on, runs the timers and scheduled commands that come due on the way, and settles.
   *
   * @example
   * await app.advance(30 * 60_000)
   */
  async advance(milliseconds: number): Promise<void> {
    await this.#world.advance(milliseconds)
    await this.settled()
  }

  /**
   * Loads an entity's current state, or `undefined` if it has none.
   *
   * @example
   * assert.equal((await app.entity(Account, 'a'))?.balance, 5)
   */
  async entity<T extends object>(type: Class<T>, id: UUID): Promise<T | undefined> {
    const { runtime, translator } = this.#world
    const stream = entityStream(runtime.model, translator.learn(type), id, 'entity')
    const { data } = await loadEntity(this.#world.invocation(), stream)
    return data === undefined ? undefined : translator.toTest<T>(runtime.model.codec.parse(data, stream.type))
  }

  /**
   * Returns a row as it is stored, whoever may read it. Await `settled` first, so that the projections have run.
   *
   * @example
   * assert.equal((await app.row(Balance, 'a'))?.amount, 5)
   */
  async row<T extends object>(type: Class<T>, id: UUID): Promise<T | undefined> {
    const { runtime, translator } = this.#world
    const readModel = definitionOf(runtime.model, 'readModels', translator.learn(type), 'row')
    return translator.toTest(await getRow(this.#world.invocation(), readModel, id))
  }

  /**
   * Returns a read model's rows, or those that match a filter, in the order of their ids.
   *
   * @example
   * const overdrawn = await app.rows(Balance, { amount: { lt: 0 } })
   */
  async rows<T extends object>(type: Class<T>, filter?: FilterFor<T>): Promise<T[]> {
    const { runtime, translator } = this.#world
    const readModel = definitionOf(runtime.model, 'readModels', translator.learn(type), 'rows')
    return translator.toTest((await listRows(this.#world.invocation(), readModel, { filter })).items)
  }

  /**
   * Returns every event so far, or those of one class.
   *
   * @example
   * assert.equal((await app.events(Deposited)).length, 1)
   */
  async events<T extends object = object>(type?: Class<T>): Promise<T[]> {
    const name = type && this.#world.translator.learn(type)
    const events = await eventsIn(this.#world, this.#world.commits)
    return this.#world.translator.toTest(
      events.filter((event) => name === undefined || event.constructor.name === name),
    )
  }

  /**
   * Stops the plugins, and frees the store's memory. Nothing of Varve's is left running if a test forgets this.
   *
   * @example
   * await app.close()
   */
  close(): Promise<void> {
    return this.#world.close()
  }

  async #caller(): Promise<Caller> {
    const { runtime, deadline } = this.#world
    return { ...(await createCaller(runtime, { rawContext: undefined, deadline })), user: this.#user }
  }

  #request(request: object, given: object | undefined): { name: string; input: unknown } {
    const { runtime, translator } = this.#world
    const name = translator.learn((typeof request === 'function' ? request : request.constructor) as Class)
    translator.toApp(given ?? request)
    const input = typeof request === 'function' ? given : request
    return { name, input: toInput(runtime.model.manifest, { kind: 'object', name }, input) }
  }
}

function eventsIn({ runtime }: World, commits: readonly Commit[]): Promise<object[]> {
  const events = commits.flatMap(({ events }) => events).filter(({ kind }) => kind !== 'system')
  return Promise.all(events.map(async (event) => eventValue(runtime.model, event)))
}
