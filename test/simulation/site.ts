import type { App } from '../../lib/hosts/app/app'
import type { Task } from '../../lib/model/task'
import type { OperationAnswer, OperationName, OperationRequest } from '../../lib/operations/operate'
import { isStoreError } from '../../lib/store/store'
import { Database } from './database'
import type { Deployment } from './deployment'
import { Feed } from './feed'
import { Network } from './network'
import { Crashed, type Host, Worker } from './worker'

/** One deployment of the bank: its tables, and the processes around them. */
export class Site {
  readonly database: Database
  readonly deployment: Deployment
  readonly commandWorkers: Worker[]
  readonly projectors: Feed
  /** The latest record of each task, by its key. */
  private readonly taskRecords = new Map<string, Task>()
  private readonly host: Host
  private readonly operators: Worker[]

  constructor(
    host: Omit<Host, 'network'>,
    private readonly prefix = '',
  ) {
    const { world } = host
    this.deployment = host.deployment
    this.database = new Database(world)
    this.host = { ...host, network: new Network(world, this.database) }
    this.commandWorkers = this.workers('command', 3, 25_000)
    this.operators = this.workers('operator', 2, 15 * 60_000)
    this.projectors = new Feed(world, 'projector', this.workers('projector', 2, 120_000))
    const reactors = new Feed(world, 'reactor', this.workers('reactor', 2, 120_000))
    this.database.listeners.push((table, item) => {
      if (table === 'events') this.projectors.publish(item)
      if (table === 'events' && item.consumers !== undefined) reactors.publish(item)
      if (typeof item.task === 'string') this.taskRecords.set(`${item.pk} ${item.sk}`, JSON.parse(item.task))
    })
  }

  get tasks(): Task[] {
    return [...this.taskRecords.values()]
  }

  jobs(kind: string): Task[] {
    return this.tasks.filter((task) => task.kind === kind && task.path.length === 0)
  }

  workers(name: string, count: number, time: number, role = name): Worker[] {
    return Array.from(
      { length: count },
      (_, index) => new Worker(this.host, role, `${this.prefix}${name}${index + 1}`, time),
    )
  }

  /** Nothing, if a fault got in the way or Varve turned the request down. Any other error ends the run. */
  async ask<T>(work: (app: App, deadline: number) => Promise<T>): Promise<T | undefined> {
    const { world } = this.host
    try {
      return await world.pick(this.operators).invoke(work)
    } catch (error) {
      if (!isExpected(error)) world.abort(error)
      world.note(() => `operator hears ${error}`)
      await world.sleep(world.between(10, 300))
      return undefined
    }
  }

  async operate<Name extends OperationName>(
    request: OperationRequest<Name>,
  ): Promise<OperationAnswer<Name> | undefined> {
    const { world } = this.host
    world.note(() => `operator asks ${JSON.stringify(request).slice(0, 200)}`)
    return this.ask((app, deadline) => app.operate(request, deadline))
  }

  /** Asks until there is an answer. */
  async insist<Name extends OperationName>(request: OperationRequest<Name>): Promise<OperationAnswer<Name>> {
    for (;;) {
      const answer = await this.operate(request)
      if (answer !== undefined) return answer
    }
  }

  /** Runs one of the bank's inspecting commands, once no fault strikes any more. */
  async show<T>(
    command: 'ShowAccounts' | 'ShowJournal' | 'ShowRows',
    input: object,
    worker = this.operators[0],
  ): Promise<T> {
    const answer = await worker.invoke((app, deadline) =>
      app.command({ command, input, rawContext: undefined, deadline }),
    )
    if ('error' in answer) throw new Error(`The bank cannot be read: ${command} fails with "${answer.error.message}"`)
    return JSON.parse(answer.result as string) as T
  }
}

/** Whether it is an injected fault, or an error that Varve words for its user. */
export function isExpected(error: unknown): boolean {
  const { name, code } = error as { name?: string; code?: string }
  return error instanceof Crashed || isStoreError(error) || code !== undefined || name === 'Postponed'
}
