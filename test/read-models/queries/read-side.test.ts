import path from 'node:path'
import { Varve } from '../../../lib'
import { printAppSchema } from '../../../lib/api/graphql/schema/schema'
import { inScope } from '../../../lib/runtime/scope'
import { openApp, type TestApp } from '../../support/app'
import { loadDomain } from '../../support/domain'
import { describeEachStore } from '../../support/stores'

describeEachStore('the read side', (fresh) => {
  let app: TestApp
  let Book
  const ask = (name: string | undefined, query: string, headers = {}) =>
    app.graphql(query, {}, { ...headers, ...(name && { authorization: `Bearer ${name}` }) })
  const shelve = (name, id, title) => ask(name, `mutation { Shelve(input: { id: "${id}", title: "${title}" }) }`)
  const code = ({ errors }) => errors?.[0].extensions.code
  const inApp = <T>(work: () => T) => inScope({ invocation: app.invocation() }, work)

  beforeAll(async () => {
    const { domain, exports } = await loadDomain(path.join(__dirname, 'library'))
    Book = exports.Book
    app = openApp(domain, await fresh(), { configure: (config) => (config.readYourWritesTimeout = 1) })
    await shelve('ada', 'ada', ' Emma ')
    await shelve('bob', 'bob', 'Emma')
    await shelve('bob', 'c', 'Dune')
    await app.settle()
  })

  test("a command's hooks run in order, fill a field that no client can send, and can refuse", async () => {
    expect(await app.entity('Item', 'ada')).toMatchObject({ title: 'Emma', owner: 'ada' })
    expect(code(await shelve(undefined, 'x', 'X'))).toBe('NotAuthorizedError')
    await expect(app.command('Shelve', { id: 'x', title: 'X', owner: 'bob' })).rejects.toThrow('no field "owner"')
  })

  test("an owner rule in a hook hides another's rows by id, and in a list with `or`", async () => {
    const query = `{
      own: Book(id: "ada") { id } other: Book(id: "bob") { id }
      Books(filter: { or: [{ id: { eq: "bob" } }, { title: { eq: "Emma" } }] }) { id }
    }`
    expect(await ask('ada', query)).toEqual({ data: { own: { id: 'ada' }, other: null, Books: [{ id: 'ada' }] } })
    expect(await ask(undefined, query)).toEqual({ data: { own: null, other: null, Books: [] } })
  })

  test('a hook that forgets to return the request lets nobody in', async () => {
    expect(code(await ask('ada', '{ Forgetfuls { id } }'))).toBe('InternalError')
  })

  test('what is @nonExposed is nowhere in the schema, even where a subclass declares it again', () => {
    const schema = printAppSchema(app.runtime.model)
    expect(schema).toContain('namesakes: Float!')
    expect(schema).not.toMatch(/\b(cost|owner|margin)\b/)
  })

  test('a getter can query, and is not bound by the hooks of the read model that it queries', async () => {
    expect((await ask('ada', '{ Book(id: "ada") { namesakes } }')).data).toEqual({ Book: { namesakes: 2 } })
  })

  test('a @Query answers with a member of a union, after its authorizer and hooks', async () => {
    const find = (title) => `Find(input: { title: "${title}" }) { ... on Book { id } ... on Apology { text } }`
    expect(await ask('ada', `{ a: ${find('Dune')} b: ${find('Ulysses')} }`)).toEqual({
      data: { a: { id: 'c' }, b: { text: 'Sorry, ada' } },
    })
    expect(code(await ask(undefined, `{ ${find('Dune')} }`))).toBe('NotAuthorizedError')
    expect(code(await ask('ada', '{ Closed }'))).toBe('NotAuthorizedError')
    expect(await ask('ada', `{ a: ${find('loud!')} b: ${find('quiet!')} }`)).toMatchObject({
      data: { a: null, b: null },
      errors: [{ message: 'Find: loud!' }],
    })
  })

  test('the searcher sorts, pages, selects and finds by id', async () => {
    const books = () => inApp(() => Varve.readModel<any>(Book))
    const first = await books().sortBy({ title: 'ASC' }).limit(2).paginatedVersion(true).search()
    expect(first).toMatchObject({ count: 2, items: [{ id: 'c' }, { id: 'ada' }] })
    expect(first.items[0]).toBeInstanceOf(Book)
    const rest = books().sortBy({ title: 'ASC' }).afterCursor(first.cursor).select(['id', 'copies[].shelf'])
    expect(await rest.search()).toEqual([{ id: 'bob', copies: [{ shelf: 'A' }] }])
    expect(await books().findById('c')).toMatchObject({ title: 'Dune', cost: 7 })
    expect(() => inApp(() => Varve.readModel(Date))).toThrow('Date, which is not a class with @ReadModel')
  })

  test('events are read under authorizeReadEvents, without hidden fields', async () => {
    const own = '{ eventsByEntity(entity: Item, entityID: "ada") { type entity entityID user { username } value } }'
    expect((await ask('ada', own)).data.eventsByEntity).toEqual([
      {
        type: 'Shelved',
        entity: 'Item',
        entityID: 'ada',
        user: { username: 'ada' },
        value: { id: 'ada', title: 'Emma', owner: 'ada' },
      },
    ])
    const all = '{ eventsByType(type: Shelved) { entityID } }'
    expect((await ask('root', all)).data.eventsByType).toHaveLength(3)
    for (const query of [own, all, '{ eventsByEntity(entity: Ledger) { type } }']) {
      expect(code(await ask('bob', query))).toBe('NotAuthorizedError')
    }
  })

  test('an event keeps who acted, and only the claims that are configured', async () => {
    const [{ actor }] = await app.commits('Item', 'ada')
    expect(actor).toEqual({ username: 'ada', roles: [], claims: { branch: 'north' } })
  })

  test("a @Query's searches wait for Varve-After too", async () => {
    const { commit } = (await shelve('cy', 'late', 'Late')).extensions.varve
    const answer = await ask('cy', '{ Find(input: { title: "Late" }) { __typename } }', { 'varve-after': commit })
    expect(answer.extensions).toEqual({ varve: { behind: ['Book'] } })
  })
})
