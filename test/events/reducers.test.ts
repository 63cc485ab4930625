import { openEmbeddedStore } from '../../lib/store/embedded/store'
import { openApp } from '../support/app'
import { testClock } from '../support/clock'
import { loadDomain, writeApp } from '../support/domain'
import { range } from '../support/fixtures'

const directory = writeApp({
  'src/app.ts': `
    import { Command, Entity, Event, evolve, projects, ReadModel, ReducerAction, type ReducerResult, reduces, type Register } from 'varve'

    const empty = { items: [] as string[] }
    export const faults = { throws: 0 }

    @Event
    export class Put {
      constructor(readonly id: string, readonly item: string) {}
      entityID() { return this.id }
    }

    @Command({ authorize: 'all' })
    export class Fill {
      constructor(readonly id: string, readonly items: string[]) {}
      static async handle({ id, items }: Fill, register: Register) { register.events(items.map((item) => new Put(id, item))) }
    }

    @Entity
    export class Crate {
      constructor(readonly id: string, readonly items: string[]) {}

      @reduces(Put)
      static put({ id, item }: Put, current?: Crate): ReducerResult<Crate> | Promise<Crate> {
        const crate = current ?? evolve<Crate>(undefined, { id }, empty)
        crate.items.push(item)
        if (item === 'hang') return new Promise<Crate>(() => {})
        if (item === 'throw' && faults.throws-- > 0) throw new Error('Not now.')
        return item === 'skip' ? ReducerAction.Skip : crate
      }
    }

    @ReadModel({ authorize: 'all' })
    export class Label {
      constructor(readonly id: string, readonly items: string[]) {}
      @projects(Crate, 'id')
      static project({ id, items }: Crate): Label { return new Label(id, items) }
    }`,
})

async function open(store = openEmbeddedStore(':memory:')) {
  const { domain, exports } = await loadDomain(directory)
  const app = openApp(domain, store, { clock: testClock(), configure: (config) => (config.consumerTimeout = 100) })
  const fill = (id: string, ...items: string[]) => app.command('Fill', { id, items })
  /** As a warm process, a cold one and the row have it. */
  const everywhere = async (id: string) =>
    [await app.entity('Crate', id), await (await open(store)).entity('Crate', id), await app.row('Label', id)].map(
      (it) => it?.items,
    )
  return { ...app, faults: exports.faults, fill, everywhere }
}

test.each([1, 600])(
  'a reducer that changes its entity and then skips leaves no trace, after %i events',
  async (count) => {
    const app = await open()
    const items = range(count).map(String)
    await app.fill('a', ...items)
    await app.entity('Crate', 'a')
    await app.fill('a', 'x', 'skip', 'y', 'skip')
    await app.settle()
    expect(await app.everywhere('a')).toEqual(Array(3).fill([...items, 'x', 'y']))
  },
)

test('a reducer that changes its entity and then throws leaves no trace for its next try', async () => {
  const app = await open()
  await app.fill('a', 'x', 'throw')
  app.faults.throws = 2
  await expect(app.entity('Crate', 'a')).rejects.toThrow('reducing Put at version 2 failed')
  await app.settle()
  expect(await app.everywhere('a')).toEqual(Array(3).fill(['x', 'throw']))
})

test('entities that evolve from the same defaults share nothing', async () => {
  const app = await open()
  await app.fill('ann', 'tea')
  await app.fill('bob', 'oil')
  await app.settle()
  expect(await app.everywhere('bob')).toEqual(Array(3).fill(['oil']))
})

test('a reducer that hangs is parked, and holds up no other entity', async () => {
  const app = await open()
  await app.fill('a', 'hang')
  await app.fill('b', 'x')
  await app.settle()
  expect(await app.failures()).toMatchObject([{ consumer: { kind: 'reducer' }, error: { name: 'TimeoutError' } }])
  expect(await app.rows('Label')).toMatchObject([{ id: 'b' }])
})
