import { listed, useApps, varve } from './support'

const createApp = useApps()

const services = `import { SESClient, SendEmailCommand } from '@aws-sdk/client-ses'
import Stripe from 'stripe'
const ses = new SESClient({})
export async function mail(to: string) { await ses.send(new SendEmailCommand({ to })) }
export interface Gateway { charge(amount: number): Promise<void> }
class StripeGateway implements Gateway {
  constructor(private readonly stripe: Stripe) {}
  async charge(amount: number) { await this.stripe.charges.create({ amount }) }
}
export const gateway: Gateway = new StripeGateway(new Stripe('key'))
`

const domain = `import { Booster, Command, Entity, EventHandler, Projects, ReadModel, Reduces, RegisterHandler, Role } from '@boostercloud/framework-core'
import { Register, UUID } from '@boostercloud/framework-types'
import { sumBy } from 'lodash'
import { gateway, mail } from './services'
export class Paid {}
@Entity export class Order {
  @Reduces(Paid) static paid() { return { at: new Date(), since: new Date(0) } }
  @Reduces(Paid) static pure(_: Paid, order?: Order) { return { ...order } }
}
const load = (id: UUID) => Booster.entity(Order, id)
@Command({ authorize: 'all' }) export class Pay {
  static async handle() { if (await load('1')) await gateway.charge(1) }
}
@Command({ authorize: 'all' }) export class Ping {
  static async handle() { await fetch('/ping?secret') }
}
@Command({ authorize: 'all' }) export class Quiet {
  static async handle(_: Quiet, register: Register) {
    const seen = [await load(UUID.generate())]
    seen.push(undefined)
    console.log(sumBy(seen, 'total'))
    await register.events(new Paid()).flush()
  }
}
@EventHandler(Paid) export class Thank {
  static async handle() { await Promise.all(['a'].map(mail)) }
}
@ReadModel({ authorize: 'all' }) export class Sales {
  @Projects(Order, 'id') static count(_: Order, old?: { n: number }) { return { n: (old?.n ?? 0) + 1 } }
  @Projects(Order, 'ids') static each(_: Order, id: UUID, old?: Sales) { return { ...old, id } }
  @Projects(Order, 'ids') static copy(order: Order, id: UUID, _old?: Sales) { return { ...order, id } }
}
@EventHandler(Paid) export class Copy {
  static async handle(paid: Paid, own: Register) { await RegisterHandler.flush(own.events(paid)) }
}
@Role() export class Clerk {}
`

let output: string
beforeAll(() => {
  const folder = createApp({ 'src/services.ts': services, 'src/domain.ts': domain, 'package.json': '{}' })
  output = varve(folder, 'adopt', '--dry-run').output
})

test('a command that reads an entity is listed with each effect, through helpers and interfaces', () => {
  expect(listed(output, 'Commands that may run more than once')).toEqual([
    'src/services.ts:8: Pay calls this.stripe.charges.create of stripe',
  ])
})

test('a command that reads none is listed apart, without its arguments', () => {
  expect(listed(output, 'Commands with side effects')).toEqual(['src/domain.ts:15: Ping calls fetch'])
})

test('an event handler is listed for a function that it only passes on, and for events stored outside its commit', () => {
  expect(listed(output, 'Event handlers')).toEqual([
    'src/services.ts:4: Thank calls ses.send of @aws-sdk/client-ses',
    'src/domain.ts:34: Copy calls RegisterHandler.flush',
  ])
})

test('a projection is listed if it reads the previous row', () => {
  expect(listed(output, 'Projections')).toEqual([
    'src/domain.ts:29: Sales.count reads old',
    'src/domain.ts:30: Sales.each reads old',
  ])
})

test('a reducer that reads the clock is listed, and so is a flush', () => {
  expect(listed(output, 'Reducers')).toEqual(['src/domain.ts:7: Order.paid calls Date'])
  expect(listed(output, 'Handlers that flush')).toContainEqual(
    expect.stringMatching(/^src\/domain.ts:22: .*flush\(\)$/),
  )
})

test('an app with roles and no verifier keeps the one that environment variables describe', () => {
  expect(listed(output, 'Still imported')).toContainEqual(expect.stringContaining('environment variables'))
})
