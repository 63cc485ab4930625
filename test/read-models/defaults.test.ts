import { openEmbeddedStore } from '../../lib/store/embedded/store'
import type { Store } from '../../lib/store/store'
import { openApp } from '../support/app'
import { testClock } from '../support/clock'
import { loadDomain, writeApp } from '../support/domain'
import { range } from '../support/fixtures'

const source = (status: string, rank: string) =>
  writeApp({
    'src/app.ts': `
      import { Command, Entity, Event, projects, ReadModel, reduces, type Register } from 'varve'

      @Event
      export class Raised {
        constructor(readonly id: string, readonly fields: string) {}
        entityID() { return this.id }
      }

      @Command({ authorize: 'all' })
      export class Raise {
        constructor(readonly id: string, readonly fields: string) {}
        static async handle({ id, fields }: Raise, register: Register) { register.events(new Raised(id, fields)) }
      }

      @Entity
      export class Issue {
        constructor(readonly id: string, readonly fields: string) {}
        @reduces(Raised)
        static raised({ id, fields }: Raised): Issue { return new Issue(id, fields) }
      }

      @ReadModel({ authorize: 'all', aggregates: true, indexes: [{ by: 'status' }, { by: 'team', sort: 'rank' }] })
      export class Ticket {
        id!: string
        team?: string
        ${status}
        ${rank}
        @projects(Issue, 'id')
        static project({ id, fields }: Issue): Ticket { return { id, team: 'red', ...JSON.parse(fields) } }
      }`,
  })

const before = source('status?: string', 'rank?: number')
const after = source("status: string = 'open'", 'rank: number = 5')
const nullDefault = source('status: string | null = null', 'rank?: number')

async function open(directory: string, store: Store, scanBudget = 1000) {
  const clock = testClock()
  const configure = (config: { scanBudget: number }) => void (config.scanBudget = scanBudget)
  const app = openApp((await loadDomain(directory)).domain, store, { clock, configure })
  async function ids(args: string) {
    const { data, errors } = await app.graphql(`{ ListTickets(${args}) { items { id } } }`)
    return errors?.[0].message ?? data.ListTickets.items.map(({ id }: any) => id)
  }
  async function raise(tickets: Record<string, object>) {
    for (const [id, fields] of Object.entries(tickets))
      await app.command('Raise', { id, fields: JSON.stringify(fields) })
    await app.settle()
  }
  return { ...app, clock, ids, raise }
}

/** The first release did not record which defaults a generation began with. */
async function asFirstRelease(store: Store) {
  const item = (await store.get('views', { pk: 'catalog#Ticket', sk: 'generations' }))!
  const generations = JSON.stringify(
    JSON.parse(item.generations as string, (key, value) => (key === 'defaults' ? undefined : value)),
  )
  await store.write([{ op: 'put', table: 'views', item: { ...item, generations } }])
}

async function seeded(directory = before) {
  const store = openEmbeddedStore(':memory:')
  const closed = Object.fromEntries(range(5).map((n) => [`z${n}`, { status: 'closed', team: 'blue', rank: 1 }]))
  await (
    await open(directory, store)
  ).raise({ a: {}, b: { status: 'open', rank: 1 }, c: { status: 'closed', rank: 9 }, ...closed })
  return store
}

const isOpen = 'filter: { status: { eq: "open" } }'
const byRank = 'filter: { team: { eq: "red" } }, sortBy: { rank: ASC }, limit: 2'

describe.each([false, true])('An indexed field that gains a default, in rows of the first release: %s', (released) => {
  test('is found, sorted and counted as a scan would have it', async () => {
    const store = await seeded()
    if (released) await asFirstRelease(store)
    const app = await open(after, store)
    expect([await app.ids(isOpen), await app.ids(byRank)]).toEqual([
      ['a', 'b'],
      ['b', 'a'],
    ])
    expect(await app.ids('filter: { team: { eq: "red" }, rank: { gte: 5 } }')).toEqual(['a', 'c'])
    expect((await app.graphql(`{ AggregateTickets(${isOpen}) { count } }`)).data).toEqual({
      AggregateTickets: { count: 2 },
    })
  })

  test('says what to do where the scan costs too much', async () => {
    const store = await seeded()
    if (released) await asFirstRelease(store)
    expect(await (await open(after, store, 2)).ids(isOpen)).toContain(
      'Rebuild Ticket, whose rows may be older than the default of status',
    )
  })
})

test('the index is filled again by itself, and then used', async () => {
  const store = await seeded()
  const app = await open(after, store)
  await app.raise({ d: {} })
  await app.runJobs()
  expect(await (await open(after, store, 2)).ids(isOpen)).toEqual(['a', 'b', 'd'])
})

test("a row's entry moves when it is next written", async () => {
  const store = await seeded()
  await asFirstRelease(store)
  const app = await open(after, store, 2)
  await app.raise({ a: {} })
  expect(await app.ids(isOpen)).toEqual(['a', 'b'])
})

test.each([
  ['that always had its default', after, after, ['a', 'b']],
  ['whose default is null', before, nullDefault, ['b']],
])('an index of the first release %s goes on serving, and is not rebuilt', async (_, first, second, expected) => {
  const store = await seeded(first)
  await asFirstRelease(store)
  const app = await open(second, store, 2)
  await app.raise({ e: { status: 'closed' } })
  expect([await app.ids(isOpen), await app.operate({ operation: 'listJobs' }, Date.now() + 9000)]).toEqual([
    expected,
    [],
  ])
})
