import type { Draw, Part } from './feature'
import { type Answer, type Exchange, inputOf, type Order } from './order'
import type { Run } from './run'
import { Crashed } from './worker'

/** Without a key, these tell a client that nothing was stored. */
export const safeToResend = ['ConflictError', 'UnavailableError', 'TimeoutError']

/** With a key, a client sends again after anything but these. */
export const finalAnswers = ['Declined', 'NotFoundError', 'InvalidEventError']

/** Customers who each send one order after another, to any worker, and send it again when that should be safe. */
export class Clients {
  readonly exchanges: Exchange[] = []
  private parts: readonly Part[] = []

  constructor(private readonly run: Run) {}

  async trade(parts: readonly Part[]): Promise<void> {
    const { world } = this.run
    this.parts = parts
    const count = world.pick([2, 2, 3, 5])
    const client = async (name: string) => {
      for (let number = 1; number <= count; number++) {
        await world.sleep(world.between(0, world.pick([40, 40, 400])))
        await this.placeAny(`${name}${number}`)
      }
    }
    await Promise.all(['w', 'x', 'y', 'z'].map(client))
  }

  /** Sends any feature's order by any carrier, once the trade has begun. */
  async placeAny(id: string): Promise<void> {
    const { world, mishaps } = this.run
    const makers = this.parts.flatMap(({ orders }) => (orders ? [orders] : []))
    const carriers = this.parts.flatMap(({ carrier }) => carrier ?? [])
    const order = world.pick(world.pick(makers))(this.draw(id))
    const later = order.steps.slice(1)
    if (later.length > 0 && world.strikes('app throws between commits'))
      mishaps.arrange('command', world.pick(later).cause, 'throws')
    await (carriers.length > 0 && world.chance(0.45) ? world.pick(carriers)(order) : this.place(order))
  }

  draw(id: string): Draw {
    const { world, accounts } = this.run
    const from = world.pick(accounts)
    return { id, from, to: world.pick(accounts.filter((account) => account !== from)), amount: world.between(1, 40) }
  }

  /** Has the checks expect an order, whoever sends it. */
  expect(order: Order, keyed: boolean): Exchange {
    const exchange = { order, keyed, answers: [] }
    this.exchanges.push(exchange)
    return exchange
  }

  async place(order: Order, keyed = this.run.has('idempotency keys') && this.run.world.chance(0.7)): Promise<void> {
    const { world } = this.run
    const exchange = this.expect(order, keyed)
    const impatient =
      keyed && world.chance(0.4) && world.sleep(world.between(0, world.pick([10, 500]))).then(() => this.send(exchange))
    for (let sent = 0; sent < 4; sent++) {
      const { error } = await this.send(exchange)
      if (!error || (keyed ? finalAnswers.includes(error) : !safeToResend.includes(error))) break
      await world.sleep(world.between(0, 100))
    }
    await impatient
  }

  /** Posts orders to `/commands`, each under its id as the key. Gives what was said of each. */
  async post(orders: readonly Order[], options: { group?: string; prefer?: string }): Promise<Answer[]> {
    const { world, site } = this.run
    const from = site.database.landed
    const items = orders.map((order) => ({
      id: order.id,
      command: order.command,
      body: inputOf(order),
      group: options.group,
    }))
    const headers = { 'content-type': 'application/json', prefer: options.prefer }
    const request = {
      method: 'POST',
      path: '/commands',
      query: '',
      headers,
      body: JSON.stringify(items),
      rawContext: undefined,
    }
    world.note(() => `client posts ${request.body} ${options.prefer ?? ''}`)
    const body = await world
      .pick(site.commandWorkers)
      .invoke(async (app, deadline) => JSON.parse((await app.http({ ...request, deadline })).body))
      .catch(crashAsAnswer)
    world.note(() => `client hears ${JSON.stringify(body)}`)
    return orders.map((_, index) => this.answer(from, body.items?.[index] ?? body))
  }

  private async send({ order, keyed, answers }: Exchange): Promise<Answer> {
    const { world, site } = this.run
    const { id, command } = order
    const from = site.database.landed
    const request = { command, input: inputOf(order), requestId: order.request ?? id, rawContext: undefined }
    const idempotencyKey = keyed ? id : undefined
    world.note(() => `client sends ${command} ${JSON.stringify(request.input)}${keyed ? ' with a key' : ''}`)
    const heard = await world
      .pick(site.commandWorkers)
      .invoke((app, deadline) => app.command({ ...request, idempotencyKey, deadline }))
      .catch(crashAsAnswer)
    const answer = this.answer(from, heard)
    world.note(() => `client hears of ${id}: ${JSON.stringify(answer)}`)
    answers.push(answer)
    return answer
  }

  private answer(
    from: number,
    { result, error }: { result?: unknown; error?: { code: string; message?: string } },
  ): Answer {
    this.run.verdict.tally(`answer: ${error?.code ?? 'success'}`)
    return { from, to: this.run.site.database.log.length, result, error: error?.code, message: error?.message }
  }
}

function crashAsAnswer(error: unknown): { error: { code: string } } {
  if (error instanceof Crashed) return { error: { code: 'Crashed' } }
  throw error
}
