import { run } from '../rebuild/harness'
import { minutes, openSchool } from './school'

const shop = (tax = 0) => `
  @Event export class Priced { constructor(readonly id: string, readonly net: number) {} entityID() { return this.id } }
  @Event export class Ordered { constructor(readonly id: string) {} entityID() { return this.id } }
  @Entity export class Product {
    constructor(readonly id: string, readonly net: number) {}
    @reduces(Priced) static priced({ id, net }: Priced) { return new Product(id, net) }
  }
  @Entity export class Order {
    constructor(readonly id: string) {}
    @reduces(Ordered) static ordered({ id }: Ordered) { return new Order(id) }
  }
  @ReadModel({ authorize: 'all' }) export class Line {
    constructor(readonly id: string, readonly gross: number) {}
    @projects(Order, 'id') static async project({ id }: Order) {
      return new Line(id, ((await Varve.readModel(Price).findById('p')) as Price).gross)
    }
  }
  @ReadModel({ authorize: 'all' }) export class Price {
    constructor(readonly id: string, readonly gross: number) {}
    @projects(Product, 'id') static project({ id, net }: Product) { return new Price(id, net + ${tax}) }
  }
  @ReadModel({ authorize: 'all' }) export class Invoice {
    constructor(readonly id: string, readonly paid: number) {}
    @projects(Order, 'id') static async project({ id }: Order) { return new Invoice(id, (await Varve.entity(Product, 'p'))!.net) }
  }
  @Command({ authorize: 'all' }) export class SetPrice {
    constructor(readonly net: number) {}
    handle(register: Register) { register.events(new Priced('p', this.net)) }
  }
  @Command({ authorize: 'all' }) export class Buy {
    constructor(readonly id: string) {}
    handle(register: Register) { register.events(new Ordered(this.id)) }
  }`

async function seeded(automatic = false) {
  const school = openSchool(undefined, { automatic })
  const app = await school.deploy({ more: shop() })
  for (const [id, net] of Object.entries({ first: 100, second: 200 })) {
    await app.send('SetPrice', { net })
    await app.send('Buy', { id })
  }
  await app.send('SetPrice', { net: 999 })
  school.clock.pass(minutes)
  return { ...school, app }
}

const values = async (app: { row(name: string, id: string): Promise<any> }, name: string, field: string) => [
  (await app.row(name, 'first'))[field],
  (await app.row(name, 'second'))[field],
]

test.each([
  ['an entity', 'Invoice', 'paid'],
  ['a row', 'Line', 'gross'],
])('a projection that looks up %s gets it in a rebuild as it was at the time', async (_, name, field) => {
  const { app } = await seeded()
  expect((await run(app, 'verify', { readModels: [name] })).result).toMatchObject({ differing: 0 })
  expect(await run(app, 'rebuild', { readModels: [name] })).toMatchObject({ status: 'done' })
  expect(await values(app, name, field)).toEqual([100, 200])
})

test('rows that copy from stale ones are rebuilt from the new, also by a projector that has just read the old', async () => {
  const { deploy } = await seeded(true)
  const [jobs, projector] = [await deploy({ more: shop(20) }), await deploy({ more: shop(20) })]
  await jobs.runFor(5)
  await projector.rows('Price')
  await jobs.runJobs()
  await projector.send('Buy', { id: 'third' })

  const cold = await deploy({ more: shop(20) })
  expect([...(await values(cold, 'Line', 'gross')), (await cold.row('Line', 'third')).gross]).toEqual([120, 220, 1019])
})
