import type { Store } from '../../../lib/store/store'
import { run } from '../../operations/rebuild/harness'
import { range } from '../../support/fixtures'
import { minutes, openSchool } from './school'

const shop = (tax = 0) => `
  @Event export class Priced { constructor(readonly id: string, readonly net: number) {} entityID() { return this.id } }
  @Event export class Ordered { constructor(readonly id: string) {} entityID() { return this.id } }
  @Entity export class Product {
    constructor(readonly id: string, readonly net: number) {}
    @reduces(Priced) static priced({ id, net }: Priced) { return new Product(id, net * ((globalThis as any).rate?.() ?? 1)) }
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

afterEach(() => delete (globalThis as any).rate)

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

test('a copy follows its source wherever a live commit meets the rebuild', async () => {
  for (let at = 1, reached = true; reached; at++) {
    const { app, deploy, store, clock } = await seeded()
    let writes = 0
    const interrupted: Store = {
      ...store,
      async write(...parameters) {
        if (++writes === at) {
          await app.send('SetPrice', { net: 5 })
          clock.pass(10_000)
          await app.send('Buy', { id: 'third' })
        }
        return store.write(...parameters)
      },
    }
    await run(await deploy({ more: shop() }, interrupted), 'rebuild', { readModels: ['Line'] })
    reached = writes >= at
    if (reached) expect((await (await deploy({ more: shop() })).row('Line', 'third')).gross).toBe(5)
  }
})

test('rows that have copied from stale ones are stale, also after those are rebuilt', async () => {
  const { deploy } = openSchool()
  await (await deploy({ more: shop() })).send('SetPrice', { net: 100 })
  const app = await deploy({ more: shop(20) })
  await app.send('Buy', { id: 'first' })
  await run(app, 'rebuild', { readModels: ['Price'] })
  expect((await app.report('Line')).standing).toBe('stale')
  await run(app, 'rebuild', { readModels: ['Line'] })
  expect([(await app.report('Line')).standing, (await app.row('Line', 'first')).gross]).toEqual(['current', 120])
})

test('the rebuild of an entity covers the read models that look it up, or copy from its rows', async () => {
  const { deploy } = await seeded()
  Object.assign(globalThis, { rate: () => 2 })
  const app = await deploy({ more: shop() })
  const { result } = await run(app, 'rebuild', { entities: ['Product'] })
  expect(result.readModels.sort()).toEqual(['Invoice', 'Line', 'Price'])
  expect([...(await values(app, 'Invoice', 'paid')), ...(await values(app, 'Line', 'gross'))]).toEqual([
    200, 400, 200, 400,
  ])
})

test('lookups in a replay do not each reduce the whole history', async () => {
  const { app } = await seeded()
  for (let n = 0; n < 200; n++) {
    await app.send('Buy', { id: `o${n}` })
    await app.send('SetPrice', { net: n })
  }
  const rate = jest.fn(() => 1)
  Object.assign(globalThis, { rate })
  await run(app, 'rebuild', { readModels: ['Invoice'] })
  expect(rate.mock.calls.length).toBeLessThan((202 * 202) / 2 / 3)
  const paid = Object.fromEntries((await app.rows('Invoice')).map((row) => [row.id, row.paid]))
  expect(range(199).map((n) => paid[`o${n + 1}`])).toEqual(range(199))
})

test.each([
  ['does without an entity that began later', '?.net ?? -1', -1],
  ['gets an entity that began moments later, if it throws without it', '!.net', 100],
])('a replayed projection %s', async (_, access, paid) => {
  const { deploy, clock } = openSchool()
  const app = await deploy({ more: shop().replace('!.net', access) })
  await app.command('Buy', { id: 'first' })
  clock.pass(4000)
  await app.send('SetPrice', { net: 100 })
  await run(app, 'rebuild', { readModels: ['Invoice'] })
  expect((await app.row('Invoice', 'first')).paid).toBe(paid)
})

test('a projection that reads its own read model is rebuilt from the new rows, in order', async () => {
  const tree = (separator: string) => `
    @Event export class Filed { constructor(readonly id: string, readonly parent: string) {} entityID() { return this.id } }
    @Entity export class Folder {
      constructor(readonly id: string, readonly parent: string) {}
      @reduces(Filed) static filed({ id, parent }: Filed) { return new Folder(id, parent) }
    }
    @ReadModel({ authorize: 'all' }) export class Path {
      constructor(readonly id: string, readonly path: string) {}
      @projects(Folder, 'id') static async project({ id, parent }: Folder) {
        const above = (await Varve.readModel(Path).findById(parent)) as Path | undefined
        return new Path(id, (above?.path ?? '') + '${separator}' + id)
      }
    }
    @Command({ authorize: 'all' }) export class File {
      constructor(readonly id: string, readonly parent: string) {}
      handle(register: Register) { register.events(new Filed(this.id, this.parent)) }
    }`
  const { deploy } = openSchool()
  const old = await deploy({ more: tree('/') })
  for (const [id, parent] of ['c-', 'bc', 'ab']) await old.send('File', { id, parent })
  const app = await deploy({ more: tree('>') })
  await run(app, 'rebuild', { readModels: ['Path'] })
  expect((await app.rows('Path')).map(({ path }) => path)).toEqual(['>c>b>a', '>c>b', '>c'])
})
