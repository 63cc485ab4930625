import assert from 'node:assert/strict'
import { toError } from '../../base/errors'
import { toAdditions } from '../../events/additions'
import { streamKey } from '../../store/stream'
import type { Class } from '../../model/manifest/manifest'
import { compareKeys } from '../../store/keys'
import { isRecord } from '../../model/values/record'
import { openWorld, TestApp, type TestUser } from './app'
import type { TestOptions, World } from './world'

/**
 * Starts a scenario on an empty app with this history. The events are reduced and projected, and no handler runs for
 * them.
 *
 * @example
 * await given(new Deposited('a', 20))
 *   .as({ roles: [Customer] })
 *   .when(new Withdraw('a', 5))
 *   .thenEvents(new Withdrawn('a', 5))
 */
export function given(...events: object[]): Given {
  return new Given({ events, options: {} })
}

interface Setting {
  readonly events: readonly object[]
  readonly options: TestOptions
  readonly user?: TestUser
}

/** Holds the history of a scenario. Its methods leave it unchanged, so tests can share one. */
export class Given {
  constructor(private readonly setting: Setting) {}

  /**
   * Says who sends the command. Without it, the command is anonymous.
   *
   * @example
   * const scenario = given(new Deposited('a', 20)).as({ roles: [Customer] })
   */
  as(user: TestUser): Given {
    return new Given({ ...this.setting, user })
  }

  /**
   * Sets options for the scenario's app, as `startApp` takes them.
   *
   * @example
   * given().with({ now: '2030-01-01T00:00:00Z' })
   */
  with(options: TestOptions): Given {
    return new Given({ ...this.setting, options: { ...this.setting.options, ...options } })
  }

  /**
   * Names what happens: a command, as an instance or as a class and its input, or an event, to test its handlers.
   *
   * @example
   * scenario.when(new Withdraw('a', 5))
   * scenario.when(Withdraw, { accountId: 'a', amount: 5 })
   */
  when(trigger: object): When
  when<T extends object>(type: Class<T>, input: Partial<T>): When
  when(trigger: object, input?: object): When {
    return new When(this.setting, trigger, input)
  }
}

interface Run {
  readonly world: World
  readonly app: TestApp
  readonly result: unknown
  readonly error?: Error
  /** Where the commits that the trigger caused begin, and the depth of those that it caused itself. */
  readonly from: number
  readonly depth: number
}

/**
 * Holds a scenario that is ready to run. Each `then…` method runs it anew and rejects unless it holds, so await each
 * one.
 */
export class When {
  constructor(
    private readonly setting: Setting,
    private readonly trigger: object,
    private readonly input: object | undefined,
  ) {}

  /**
   * Expects exactly these events from the command itself, or from the event's own handlers. Order counts within an
   * entity.
   *
   * @example
   * await scenario.when(new Withdraw('a', 5)).thenEvents(new Withdrawn('a', 5))
   */
  thenEvents(...expected: object[]): Promise<void> {
    return this.check(({ world, from, depth }) => {
      const commits = world.commits.slice(from).filter((commit) => commit.depth === depth)
      const wanted = toAdditions(world.runtime.model, world.translator.toApp(expected) as object[])
      // A notification without a key has a stream of its own, by chance, so those go by their topic.
      const comparable = (groups: typeof wanted): object[] =>
        groups
          .map(({ stream, events }) => ({ key: stream.type.includes(':') ? stream.type : streamKey(stream), events }))
          .sort((a, b) => compareKeys(a.key, b.key))
          .flatMap(({ events }) =>
            events.filter(({ kind }) => !kind).map(({ type, data }) => ({ [type]: withoutUndefined(data) })),
          )
      assert.deepEqual(comparable(commits), comparable(wanted))
    })
  }

  /**
   * Expects the command to return this. Of an object, only the fields that are given are compared.
   *
   * @example
   * await scenario.when(new Withdraw('a', 5)).thenResult({ balance: 15 })
   */
  thenResult(expected: unknown): Promise<void> {
    return this.check(({ result }) => assert.deepEqual(like(result, expected), like(expected, expected)))
  }

  /**
   * Expects these to be all of a read model's rows, in the order of their ids. Only the fields that are given are
   * compared.
   *
   * @example
   * await scenario.when(new Withdraw('a', 5)).thenRows(Balance, [{ id: 'a', amount: 15 }])
   */
  thenRows<T extends object>(type: Class<T>, expected: readonly Partial<T>[]): Promise<void> {
    return this.check(async ({ app }) =>
      assert.deepEqual(like(await app.rows(type), expected), like(expected, expected)),
    )
  }

  /**
   * Expects the command, or a handler or projection after it, to fail. The error's message must have this text or match
   * this pattern, or the error must be of this class.
   *
   * @example
   * await scenario.when(new Withdraw('a', 21)).thenError('Insufficient funds')
   */
  async thenError(expected?: string | RegExp | Class<Error>): Promise<void> {
    const { world, error } = await this.run()
    await world.close()
    if (!error) assert.fail('An error was expected, and there was none.')
    const fits =
      typeof expected === 'function'
        ? classNamesOf(error).includes(expected.name)
        : typeof expected === 'string'
          ? error.message.includes(expected)
          : (expected?.test(error.message) ?? true)
    const wanted = typeof expected === 'function' ? expected.name : String(expected)
    if (!fits)
      throw new Error(`Expected the error ${wanted}, and got ${error.name}: ${error.message}`, { cause: error })
  }

  private async check(holds: (run: Run) => void | Promise<void>): Promise<void> {
    const run = await this.run()
    try {
      if (run.error) throw run.error
      await holds(run)
    } finally {
      await run.world.close()
    }
  }

  private async run(): Promise<Run> {
    const { setting, trigger, input } = this
    const world = await openWorld(setting.options)
    const app = new TestApp(world, setting.user)
    const { commands, events, classes } = world.runtime.model
    const { name } = typeof trigger === 'function' ? trigger : trigger.constructor
    const isEvent = events.has(classes.storedName(name))
    // Outside the `try`, so that `thenError` cannot pass on a mistake in the test.
    if (!isEvent && !commands.has(name))
      throw new TypeError(`when was given ${name}, which is neither a command nor an event.`)
    await app.given(...setting.events)

    const run = { world, app, from: world.commits.length, depth: Number(isEvent) }
    try {
      const result = await (isEvent ? app.emit(trigger) : app.send(trigger as Class, input as object))
      await app.settled()
      return { ...run, result }
    } catch (error) {
      return { ...run, result: undefined, error: toError(error) }
    }
  }
}

/** Plain copies, with only the fields that `pattern` has. */
function like(value: unknown, pattern: unknown): unknown {
  if (Array.isArray(value) && Array.isArray(pattern))
    return Array.from(value, (part, index) => like(part, pattern[index] ?? part))
  if (!isRecord(value) || !isRecord(pattern)) return value
  return Object.fromEntries(Object.keys(pattern).map((name) => [name, like(value[name], pattern[name])]))
}

/** Compilers differ on whether a field that was never assigned exists. */
function withoutUndefined(json: unknown): unknown {
  if (Array.isArray(json)) return Array.from(json, withoutUndefined)
  if (!isRecord(json)) return json
  const present = Object.entries(json).filter(([, field]) => !(isRecord(field) && field.$undefined))
  return Object.fromEntries(present.map(([name, field]) => [name, withoutUndefined(field)]))
}

function classNamesOf(value: object | null): string[] {
  const prototype = value && (Object.getPrototypeOf(value) as object | null)
  return prototype ? [prototype.constructor.name, ...classNamesOf(prototype)] : []
}
