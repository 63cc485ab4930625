import { createProjector } from '../../../lib/read-models/projections/projector'
import { StoreError } from '../../../lib/store/store'
import { account, type Harness, serve } from './harness'

let app: Harness
beforeEach(async () => {
  app = await serve('bank')
})

const open = 'mutation { OpenAccount(input: { accountId: "a", owner: "ada", initial: 5 }) }'
const events = async () => (await app.store.scan('events')).items
const codes = (result: any) => result.errors?.map((error: any) => error.extensions.code)
const as = (name: string) => ({ authorization: `Bearer good:${name}` })

describe('the transport', () => {
  it('answers a mutation with true, and a query with the row that it led to', async () => {
    expect(await app.ask(open)).toMatchObject({ data: { OpenAccount: true } })
    const changes = (await events()).map((item, index) => ({ id: `${index}`, item }))
    expect(await createProjector(app.runtime).consume(changes, Date.now() + 50_000)).toEqual([])
    expect(await app.ask('{ AccountReadModel(id: "a") { owner balance status openedAt nickname } }')).toEqual({
      data: {
        AccountReadModel: {
          owner: 'ada',
          balance: 5,
          status: 'Open',
          openedAt: '1970-01-01T00:00:00.000Z',
          nickname: null,
        },
      },
    })
  })

  it('never mutates on GET, even for a document that it has run before', async () => {
    await app.ask(open)
    expect((await app.send({ method: 'GET', query: `query=${encodeURIComponent(open)}` })).status).toBe(405)
    expect(await events()).toHaveLength(1)
  })

  it('reads a query string that holds a question mark', async () => {
    await app.seed('AccountReadModel', [account('a?b')])
    const { body } = await app.send({ method: 'GET', query: 'query={AccountReadModel(id:"a?b"){id}}' })
    expect(JSON.parse(body)).toEqual({ data: { AccountReadModel: { id: 'a?b' } } })
  })

  it('answers 404 on any other path', async () => {
    expect((await app.send({ path: '/', body: JSON.stringify({ query: open }) })).status).toBe(404)
    expect(await events()).toEqual([])
  })

  it('answers 400 to bad variables in the media type that asks for it', async () => {
    const query = 'query ($id: ID!) { Audit(id: $id) { id } }'
    expect((await app.post(query, {}, { accept: 'application/graphql-response+json' })).status).toBe(400)
    expect((await app.post(query, {})).status).toBe(200)
    expect(codes(await app.ask(query, {}))).toEqual(['InvalidRequestError'])
  })

  it("sends a handler's headers, and drops those that would break the response", async () => {
    const headers = {
      'X-Fine': 'yes',
      'x-split': 'a\r\nset-cookie: b',
      'bad name': 'x',
      'x-wide': '€',
      'Content-Length': '0',
    }
    const response = await app.post('mutation ($headers: JSON!) { SetHeaders(input: { headers: $headers }) }', {
      headers,
    })
    expect(response.headers).toEqual({
      'x-fine': 'yes',
      vary: 'origin',
      'content-type': 'application/json; charset=utf-8',
    })
    expect(JSON.parse(response.body)).toMatchObject({ data: { SetHeaders: true } })
    expect(app.logger.warn).toHaveBeenCalledTimes(4)
  })
})

describe('errors', () => {
  it.each([
    ['domain', 'The account is frozen', 'Frozen'],
    ['text', 'Just text', 'DomainError'],
    ['bug', 'Internal error. The log has the details.', 'InternalError'],
    ['path', 'Internal error. The log has the details.', 'InternalError'],
  ])('shows a thrown %s as "%s"', async (how, message, code) => {
    const result = await app.ask(`mutation { Fail(input: { how: "${how}" }) }`)
    expect(result.errors).toMatchObject([{ message, extensions: { code } }])
    expect(JSON.stringify(result)).not.toContain('secret')
  })

  it("keeps the store's errors from the client", async () => {
    jest.spyOn(app.store, 'getMany').mockRejectedValue(new StoreError('refused', 'No access to the table secret'))
    const result = await app.ask('{ AccountReadModel(id: "a") { id } }')
    expect(result.errors).toMatchObject([{ path: ['AccountReadModel'], extensions: { code: 'InternalError' } }])
    expect(JSON.stringify(result)).not.toContain('secret')
  })

  it('names a stored field that does not fit its type, without quoting it', async () => {
    await app.seed('AccountReadModel', [account('a', { owner: { secret: 1 } }), account('b', { owner: undefined })])
    const result = await app.ask('{ a: AccountReadModel(id: "a") { owner } b: AccountReadModel(id: "b") { owner } }')
    expect(codes(result)).toEqual(['InvalidResultError', 'InvalidResultError'])
    expect(result.errors[0].message).toContain('a.owner')
    expect(JSON.stringify(result)).not.toContain('secret')
  })

  it('suggests a query that the document did not name', async () => {
    const { errors } = await app.ask('{ AccountReadModle(id: "a") { id } }')
    expect(errors).toMatchObject([
      { message: expect.stringContaining('"AccountReadModel"'), locations: [{ column: 3 }] },
    ])
  })

  it('refuses a document that is nested too deeply to parse', async () => {
    const { errors } = await app.ask(`${'{a'.repeat(30_000)}${'}'.repeat(30_000)}`)
    expect(errors).toMatchObject([{ message: 'The document is nested too deeply.' }])
  })
})

describe('authorization', () => {
  it('refuses a bad token, even for a command that is open to all', async () => {
    expect(codes(await app.ask(open, {}, { authorization: 'Bearer forged' }))).toEqual(['NotAuthorizedError'])
    expect(await events()).toEqual([])
  })

  it('hands the user to a command, which needs no input if it has no fields', async () => {
    expect(await app.ask('mutation { WhoAmI }', {}, as('auditor'))).toMatchObject({ data: { WhoAmI: 'auditor' } })
    expect(await app.ask('mutation { WhoAmI(input: {}) }', {}, as('auditor'))).toMatchObject({
      data: { WhoAmI: 'auditor' },
    })
    expect(codes(await app.ask('mutation { WhoAmI }', {}, as('ada')))).toEqual(['NotAuthorizedError'])
  })

  it.each(['X(id: "a") { id }', 'Xs { id }', 'ListXs { count }'])('guards the query %s', async (query) => {
    const ask = async (name: string, headers?: any) =>
      codes(await app.ask(`{ ${query.replace('X', name)} }`, {}, headers))
    expect(await ask('Audit', as('auditor'))).toBeUndefined()
    expect(await ask('Audit', as('ada'))).toEqual(['NotAuthorizedError'])
    expect(await ask('Audit')).toEqual(['NotAuthorizedError'])
    expect(await ask('Vault', as('auditor'))).toEqual(['NotAuthorizedError'])
  })

  it('gives an authorizer the request, and lets it load entities', async () => {
    await app.ask(open)
    await app.seed('Statement', [{ id: 'a' }])
    expect(await app.ask('{ Statement(id: "a") { id } }', {}, as('ada'))).toEqual({ data: { Statement: { id: 'a' } } })
    expect(app.exports.envelopes.at(-1)).toMatchObject({
      className: 'Statement',
      key: { id: 'a' },
      currentUser: { username: 'ada' },
    })
    expect(codes(await app.ask('{ Statement(id: "a") { id } }', {}, as('bob')))).toEqual(['NotAuthorizedError'])
    await app.ask('{ ListStatements(filter: { id: { eq: "a" } }, limit: 3) { count } }')
    expect(app.exports.envelopes.at(-1)).toMatchObject({ filters: { id: { eq: 'a' } }, limit: 3 })
  })
})

describe('documents', () => {
  beforeEach(() =>
    app.seed(
      'BankTotals',
      [1, 2].map((total) => ({ id: `b${total}`, updates: 1, total })),
    ),
  )

  it('gives a read model whose name is plural a query by id, and both lists', async () => {
    const { data } = await app.ask(`{
      one: BankTotals(id: "b1") { total }
      BankTotals(filter: { total: { gt: 1 } }) { total }
      ...All
      ListBankTotals { count }
    }
    fragment All on Query { ... { all: BankTotals { total } } }`)
    expect(data).toEqual({
      one: { total: 1 },
      BankTotals: [{ total: 2 }],
      all: [{ total: 1 }, { total: 2 }],
      ListBankTotals: { count: 2 },
    })
  })

  it('introspects the whole schema, also from a fragment beside a query', async () => {
    const { data } = await app.ask(
      '{ BankTotals(id: "b1") { id } ...F } fragment F on Query { __type(name: "OpenAccountInput") { name } }',
    )
    expect(data.__type).toEqual({ name: 'OpenAccountInput' })
  })

  it('runs the named operation of several', async () => {
    const query = `query Read { ListBankTotals { count } } ${open.replace('mutation', 'mutation Write')}`
    const run = async (operationName: string) =>
      JSON.parse((await app.send({ body: JSON.stringify({ query, operationName }) })).body)
    expect(await run('Read')).toEqual({ data: { ListBankTotals: { count: 2 } } })
    expect(await events()).toEqual([])
    expect(await run('Write')).toMatchObject({ data: { OpenAccount: true } })
  })
})
