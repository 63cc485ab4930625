import { dispatchCommand } from '../../lib/commands/dispatch'
import { toError } from '../../lib/errors/errors'
import { createCaller } from '../../lib/runtime/caller'
import { cooperative } from './bank/src/layout'
import type { Database } from './database'
import type { Worker } from './worker'
import type { World } from './world'

export type Order = { id: string } & (
  | { name: 'Deposit'; to: string; amounts: number[] }
  | { name: 'Withdraw'; from: string; amount: number }
  | { name: 'Transfer' | 'Remit'; from: string; to: string; amount: number }
  | { name: 'Count'; accounts: string[] }
)

/** One sending of an order. It took effect, if at all, between these two lengths of the database's log. */
export interface Answer {
  readonly from: number
  readonly to: number
  readonly result?: unknown
  /** The name of the error, or `busy`, `lost` or `refused` for the store's. */
  readonly error?: string
}

export interface Exchange {
  readonly order: Order
  readonly keyed: boolean
  readonly answers: Answer[]
}

/** Customers who each send one order after another, to any worker. Those with a key send theirs again. */
export class Clients {
  readonly exchanges: Exchange[] = []
  private readonly accounts: string[]

  constructor(
    private readonly world: World,
    private readonly database: Database,
    private readonly workers: readonly Worker[],
  ) {
    this.accounts = ['a', 'b', 'c', 'd'].slice(0, world.between(2, 4))
  }

  async run(): Promise<void> {
    const { world } = this
    const orders = world.pick([2, 2, 3, 5])
    const client = async (name: string) => {
      for (let number = 1; number <= orders; number++) {
        await world.sleep(world.between(0, 40))
        await this.place(this.compose(`${name}${number}`))
      }
    }
    const large = world.chance(0.02) && this.place({ id: 'dues', name: 'Deposit', to: cooperative, amounts: [3] })
    await Promise.all([large, ...['w', 'x', 'y', 'z'].map(client)])
  }

  private compose(id: string): Order {
    const { world, accounts } = this
    const from = world.pick(accounts)
    const to = world.pick(accounts.filter((account) => account !== from))
    const amount = world.between(1, 40)
    const first = this.exchanges.length < 2
    const name = first
      ? 'Deposit'
      : world.pick(['Deposit', 'Withdraw', 'Transfer', 'Transfer', 'Remit', 'Count'] as const)
    if (name === 'Count') return { id, name, accounts }
    if (name === 'Withdraw') return { id, name, from, amount }
    if (name !== 'Deposit') return { id, name, from, to, amount }
    // The long ones take an account past its first snapshot.
    const length = world.pick([1, 1, 1, 1, 1, 2, 2, 3, 3, 17])
    return { id, name, to, amounts: Array.from({ length }, () => world.between(1, Math.ceil(60 / length))) }
  }

  private async place(order: Order): Promise<void> {
    const { world } = this
    const exchange: Exchange = { order, keyed: order.name !== 'Count' && world.chance(0.5), answers: [] }
    this.exchanges.push(exchange)
    if (!exchange.keyed) return void (await this.send(exchange))

    const impatient =
      world.chance(0.4) && world.sleep(world.between(0, world.pick([10, 500]))).then(() => this.send(exchange))
    for (let sent = 0; sent < 5; sent++) {
      const { error } = await this.send(exchange)
      if (!error || error === 'InsufficientFunds') break
      await world.sleep(world.between(0, 100))
    }
    await impatient
  }

  private async send({ order, keyed, answers }: Exchange): Promise<Answer> {
    const { world, database } = this
    const { name, ...input } = order
    const from = database.landed
    world.note(() => `client sends ${JSON.stringify(order)}${keyed ? ' with a key' : ''}`)
    const outcome = await world
      .pick(this.workers)
      .invoke(async ({ runtime }, deadline) => {
        const caller = await createCaller(runtime, { requestId: order.id, rawContext: undefined, deadline })
        return dispatchCommand(runtime, { ...caller, idempotencyKey: keyed ? order.id : undefined }, { name, input })
      })
      .then(
        ({ result }) => ({ result }),
        (error) => ({ error: error.fault ?? (error.name === 'Error' ? String(error) : toError(error).name) }),
      )
    world.note(() => `client hears of ${order.id}: ${JSON.stringify(outcome)}`)
    const answer = { from, to: database.log.length, ...outcome }
    answers.push(answer)
    return answer
  }
}
