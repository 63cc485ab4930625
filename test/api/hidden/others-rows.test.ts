import { runDirectly } from '../../../lib/commands/direct'
import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import { TestTokens } from '../../../lib/hosts/testing/tokens'
import { openApp } from '../../support/app'
import { loadDomain, writeApp } from '../../support/domain'

const directory = writeApp({
  'src/app.ts': `
    import { Command, Entity, Event, projects, ReadModel, reduces, type Register, UUID } from 'varve'
    const own = (request: any, user: any) => ({ ...request, filters: { and: [request.filters, { owner: { eq: user?.id ?? '-' } }] } })
    @Event export class Saved {
      constructor(readonly id: string, readonly owner: string, readonly n: number) {}
      entityID() { return this.id }
    }
    @Entity export class Doc {
      constructor(readonly id: string, readonly owner: string, readonly n: number) {}
      @reduces(Saved) static saved({ id, owner, n }: Saved) { return new Doc(id, owner, n) }
    }
    @Command({ authorize: 'all' }) export class Save {
      constructor(readonly id: string, readonly owner: string, readonly n: number) {}
      static async handle({ id, owner, n }: Save, register: Register) { register.events(new Saved(id, owner, n)) }
    }
    @ReadModel({ authorize: 'all', aggregates: true, before: [own] }) export class Note {
      constructor(readonly id: string, readonly owner: string, readonly n: number, private readonly secret: number) {}
      @projects(Doc, 'id') static project({ id, owner, n }: Doc) { return new Note(id, owner, n, 99) }
    }
    @Command({ authorize: 'all' }) export class StartSession {
      static async handle(): Promise<string> { return String(UUID.generate()) }
    }`,
})

async function open() {
  const tokens = new TestTokens()
  const store = openEmbeddedStore(':memory:')
  const app = openApp((await loadDomain(directory)).domain, store, { hostVerifier: tokens } as object)
  const as = (id: string) => ({ authorization: `Bearer ${tokens.issue({ id, username: id, roles: [], claims: {} })}` })
  async function save(id: string, owner: string, n: number): Promise<void> {
    await app.command('Save', { id, owner, n })
    await app.settle()
  }
  return { ...app, store, as, save }
}

test("a before hook keeps another's rows out of a get, a list, a page and an aggregate", async () => {
  const app = await open()
  await app.save('a', 'ann', 1234)
  const query =
    '{ Note(id: "a") { n } Notes { n } ListNotes(filter: { not: { owner: { eq: "bob" } } }) { count } AggregateNotes { count sum { n } } }'
  const answer = (rows: object[], n: number) => ({
    data: {
      Note: rows[0] ?? null,
      Notes: rows,
      ListNotes: { count: rows.length },
      AggregateNotes: { count: rows.length, sum: { n } },
    },
  })
  expect(await app.graphql(query, {}, app.as('bob'))).toEqual(answer([], 0))
  expect(await app.graphql(query, {}, app.as('ann'))).toEqual(answer([{ n: 1234 }], 1234))
})

test('a subscriber is sent a row only while the before hook makes it theirs', async () => {
  const app = await open()
  const sent: any[] = []
  const gateway = { send: async (_, text) => sent.push(JSON.parse(text)) > 0, close: async () => {} }
  const sockets = app.sockets(gateway)
  const event = { connectionId: 'c', rawContext: undefined, deadline: Date.now() + 50_000 }
  await sockets.connect({ ...event, headers: { 'sec-websocket-protocol': 'graphql-transport-ws', ...app.as('bob') } })
  const subscribe = (id: string, field: string) => ({
    type: 'subscribe',
    id,
    payload: { query: `subscription { ${field} { id owner n } }` },
  })
  const messages = [
    { type: 'connection_init' },
    subscribe('all', 'Notes(filter: { or: [{ owner: { eq: "ann" } }, { n: { gt: 0 } }] })'),
    subscribe('one', 'Note(id: "a")'),
  ]
  for (const [receivedAt, message] of messages.entries()) {
    await sockets.receive({ ...event, receivedAt, text: JSON.stringify(message) })
  }

  await app.save('a', 'ann', 1234)
  await app.save('b', 'bob', 2)
  await app.save('b', 'ann', 5678)
  await app.notifier(gateway).consume(await app.store.feed('notifier', 'views').read(100), event.deadline)
  expect(sent.slice(1)).toEqual([
    { type: 'next', id: 'all', payload: { data: { Notes: { id: 'b', owner: 'bob', n: 2 } } } },
  ])
})

test.each([
  '{ ListNotes(filter: { secret: { eq: 99 } }) { count } }',
  '{ ListNotes(sortBy: { secret: ASC }) { count } }',
  '{ AggregateNotes { sum { secret } } }',
])('a private field is refused in %s', async (query) => {
  const app = await open()
  expect((await app.graphql(query, {}, app.as('ann'))).errors[0].extensions.code).toBe('InvalidRequestError')
})

test('two users with one idempotency key get their own results, and anonymous callers count as one', async () => {
  const app = await open()
  const start = async (headers = {}) =>
    (await app.graphql('mutation { StartSession }', {}, { ...headers, 'idempotency-key': '1' })).data.StartSession
  const sessions = [await start(), await start(app.as('ann')), await start(app.as('bob'))]
  expect(new Set(sessions).size).toBe(3)
  expect(await start()).toBe(sessions[0])
})

test("under Booster's names a private field is still sent, and a @NonExposed one is not", async () => {
  const source = `
    import { Command, NonExposed } from 'varve/booster'
    export class Quote {
      @NonExposed readonly margin: number = 42
      constructor(readonly price: number, private readonly riskScore: number) {}
    }
    @Command({ authorize: 'all' }) export class Ask {
      static async handle(): Promise<unknown> { return new Quote(100, 87) }
    }
    @Command({ authorize: 'all' }) export class Refuse {
      static async handle(): Promise<void> { throw Object.assign(new Error('No'), { data: new Quote(100, 87) }) }
    }`
  const app = openApp((await loadDomain(writeApp({ 'src/app.ts': source }))).domain, openEmbeddedStore(':memory:'))
  const { result } = (await runDirectly(app.runtime, {
    command: 'Ask',
    input: {},
    rawContext: undefined,
    deadline: Date.now() + 50_000,
  })) as any
  const shown = { price: 100, riskScore: 87 }
  expect(result).toEqual(shown)
  expect((await app.graphql('mutation { Ask }')).data).toEqual({ Ask: shown })
  expect((await app.graphql('mutation { Refuse }')).errors[0].extensions.data).toEqual(shown)
})
