import path from 'node:path'
import fc from 'fast-check'
import { listRows } from '../../lib/read-models/list'
import { matchingRows } from '../../lib/read-models/search'
import { invoke } from '../../lib/runtime/runtime'
import { account, type Harness, serve } from '../api/graphql/harness'
import { describeEachStore } from '../support/stores'

const list = `query ($filter: ListAccountReadModelFilter, $sortBy: AccountReadModelSortBy, $limit: Int, $afterCursor: JSON) {
  page: ListAccountReadModels(filter: $filter, sortBy: $sortBy, limit: $limit, afterCursor: $afterCursor) {
    items { id } count cursor
  }
}`

const idOf = (index: number) => String(index).padStart(4, '0')
const idsOf = (rows: { id: string }[]) => rows.map(({ id }) => id)
const byBytes = (a: string, b: string) => Buffer.compare(Buffer.from(a), Buffer.from(b))
const accounts = (length: number, fields: (index: number) => object = () => ({})) =>
  Array.from({ length }, (_, index) => account(idOf(index), fields(index)))

async function pages(app: Harness, variables: object): Promise<string[][]> {
  const found = []
  let afterCursor = null
  do {
    const { data, errors } = await app.ask(list, { ...variables, afterCursor })
    expect(errors).toBeUndefined()
    expect(data.page.count).toBe(data.page.items.length)
    found.push(idsOf(data.page.items))
    afterCursor = data.page.cursor
  } while (afterCursor !== null)
  return found
}

describeEachStore('reading', (fresh) => {
  it('fills its pages from 3 MB of rows, of which 25 match', async () => {
    const app = await serve('bank', await fresh())
    await app.seed(
      'AccountReadModel',
      accounts(150, (index) => ({ owner: 'x'.repeat(20_000), balance: index % 6 })),
    )
    const filter = { balance: { eq: 5 } }
    const found = await pages(app, { filter, limit: 10 })
    expect(found.map((page) => page.length)).toEqual([10, 10, 5])
    expect(await pages(app, { filter })).toEqual([found.flat()])
    const { data } = await app.ask('{ AccountReadModels(filter: { balance: { eq: 5 } }) { id } }')
    expect(idsOf(data.AccountReadModels)).toEqual(found.flat())
  })

  it('lists any ids by code point, both ways, without the deleted', async () => {
    const app = await serve('bank', await fresh())
    const ids = ['a', 'a b', 'a#b', 'a$', 'A', ' ', '\u0000', 'é', '\ud7ff', '\uffff', '\u{1F600}', '10', '9'].sort(
      byBytes,
    )
    await app.seed('AccountReadModel', [...ids.map((id) => account(id)), ...idsOf(accounts(80))])
    await app.seed('Audit', [{ id: 'other' }])
    expect(await pages(app, { limit: 1 })).toEqual(ids.map((id) => [id]))
    expect((await pages(app, { limit: 2, sortBy: { id: 'DESC' } })).flat()).toEqual([...ids].reverse())
  })

  it('gets a row with one request, even in a cold process, and null for one that is deleted or unknown', async () => {
    const app = await serve('bank', await fresh())
    await app.seed('AccountReadModel', [account('a'), 'deleted'])
    const reads = (['get', 'getMany', 'query', 'scan'] as const).map((method) => jest.spyOn(app.store, method))
    for (const [id, row] of [
      ['a', { id: 'a' }],
      ['deleted', null],
      ['unknown', null],
    ]) {
      expect(await app.ask(`{ row: AccountReadModel(id: "${id}") { id } }`)).toEqual({ data: { row } })
    }
    expect(reads.flatMap((read) => read.mock.calls as unknown[])).toHaveLength(3)
  })
})

describeEachStore('a list of 1,000 rows with ties', (fresh) => {
  it('gives each row once, by 7, through an index, both ways', async () => {
    const app = await serve(path.join(__dirname, 'fixtures/ledger'), await fresh())
    const rows = accounts(1000).map(({ id }, index) => ({ id, owner: 'ada', amount: (index * 7) % 13 }))
    await app.seed('Owned', rows)
    for (const direction of ['ASC', 'DESC']) {
      const request = { filter: { owner: { eq: 'ada' } }, sortBy: { amount: direction }, limit: 7 }
      const found = []
      let afterCursor: unknown
      do {
        const page = await listRows(app.invocation(), app.runtime.model.readModels.get('Owned')!, {
          ...request,
          afterCursor,
        })
        found.push(...idsOf(page.items as typeof rows))
        afterCursor = page.cursor
      } while (afterCursor)
      const expected = idsOf(rows.toSorted((a, b) => a.amount - b.amount))
      expect(found).toEqual(direction === 'ASC' ? expected : expected.reverse())
    }
  })
})

describe('a list of 1,000 rows', () => {
  const rows = accounts(1000, (index) => ({ balance: (index * 7) % 13 }))
  let app: Harness
  beforeAll(async () => {
    app = await serve('bank')
    await app.seed('AccountReadModel', rows)
  })

  it.each(['ASC', 'DESC'])('gives each row once, by 7, sorted %s on a field with ties', async (direction) => {
    const expected = idsOf(rows.toSorted((a, b) => a.balance - b.balance))
    const found = await pages(app, { limit: 7, sortBy: { balance: direction } })
    expect(found.flat()).toEqual(direction === 'ASC' ? expected : expected.reverse())
    expect(found.map((page) => page.length)).toEqual([...Array(142).fill(7), 6])
  })

  it('has no cursor after a last page that is exactly full', async () => {
    expect(await pages(app, { limit: 500 })).toHaveLength(2)
    expect(await pages(app, { limit: 500, sortBy: { owner: 'ASC' } })).toHaveLength(2)
  })

  it('reads little more than a page when it is in id order', async () => {
    const query = jest.spyOn(app.store, 'query')
    await app.ask(list, { limit: 5, afterCursor: { id: '0500' } })
    const read = await Promise.all(query.mock.results.map(({ value }) => value))
    query.mockRestore()
    expect(read.flatMap(({ items }) => items).length).toBeLessThanOrEqual(8 * 6)
  })

  it('takes a forged cursor as a position in the same list, and as nothing more', async () => {
    await app.seed('Vault', [{ id: 'zzz' }])
    const afterCursor = { id: '0990', pk: 'row#Vault#1#0', sk: '', filter: {}, name: 'Vault' }
    const { data } = await app.ask(list, { filter: { balance: { eq: 0 } }, afterCursor })
    expect(idsOf(data.page.items)).toEqual(idsOf(rows.filter(({ id, balance }) => id > '0990' && balance === 0)))
    const wider = await app.ask(list, { filter: { balance: { eq: 0 } }, afterCursor: { ...afterCursor, id: '0980' } })
    expect(idsOf(wider.data.page.items)).toEqual(['0988'])
  })

  it.each([
    [{ limit: 0 }, 'limit must be a whole number above 0'],
    [{ afterCursor: 'x' }, 'not a cursor'],
    [{ afterCursor: { id: {} } }, 'afterCursor.id must be a non-empty string'],
    [{ sortBy: { balance: 'ASC' }, afterCursor: { id: 'a', sortBy: 'balance DESC', value: 1 } }, 'another sortBy'],
    [{ sortBy: { balance: 'ASC' }, afterCursor: { id: 'a', sortBy: 'balance ASC', value: {} } }, 'not a cursor'],
    [{ sortBy: { balance: 'ASC', owner: 'ASC' } }, 'Sort by one field'],
  ])('refuses %j', async (variables, message) => {
    expect((await app.ask(list, variables)).errors).toMatchObject([
      { message: expect.stringContaining(message), extensions: { code: 'InvalidParameterError' } },
    ])
  })

  it('fails at its deadline, and is not cut short', async () => {
    const search = matchingRows(invoke(app.runtime, Date.now() - 1), await app.view('AccountReadModel'), {})
    await expect(search.next()).rejects.toThrow('ran out of time')
  })
})

it('goes on from a cursor whose row has been deleted', async () => {
  const app = await serve('bank')
  await app.seed(
    'AccountReadModel',
    accounts(4, (index) => ({ openedAt: new Date(-index) })),
  )
  const variables = { limit: 2, sortBy: { openedAt: 'ASC' } }
  const { cursor } = (await app.ask(list, variables)).data.page
  await app.seed('AccountReadModel', ['0002'])
  expect(idsOf((await app.ask(list, { ...variables, afterCursor: cursor })).data.page.items)).toEqual(['0001', '0000'])
})

it('refuses a page of more than 16 MB, and serves the same rows in smaller ones', async () => {
  const app = await serve('bank')
  await app.seed(
    'AccountReadModel',
    accounts(60, () => ({ owner: 'x'.repeat(300_000) })),
  )
  const readModel = app.runtime.model.readModels.get('AccountReadModel')!
  await expect(listRows(app.invocation(), readModel, {})).rejects.toThrow('with a lower limit')
  expect((await pages(app, { limit: 40, sortBy: { balance: 'ASC' } })).flat()).toHaveLength(60)
})

it('pages in the order of a plain sort, on a nested field that some rows lack', async () => {
  const cities = fc.array(
    fc.option(fc.string({ unit: fc.constantFrom('a', 'é', '\uffff', '\u{1F600}'), maxLength: 2 })),
    { maxLength: 30 },
  )
  await fc.assert(
    fc.asyncProperty(cities, fc.integer({ min: 1, max: 9 }), fc.boolean(), async (values, limit, descending) => {
      const app = await serve('bank')
      const rows = accounts(values.length, (index) => ({
        address: values[index] === null ? null : { city: values[index] },
      }))
      await app.seed('AccountReadModel', rows)
      const key = ({ address }: (typeof rows)[number]) => (address ? `1${address.city}` : '0')
      const expected = idsOf(rows.toSorted((a, b) => byBytes(key(a), key(b))))
      const found = await pages(app, { limit, sortBy: { address: { city: descending ? 'DESC' : 'ASC' } } })
      expect(found.flat()).toEqual(descending ? expected.reverse() : expected)
    }),
    { numRuns: 25 },
  )
})
