import { randomUUID } from 'node:crypto'
import path from 'node:path'
import { describeWithDynamoDB } from '../../support/dynamodb'
import { deploy, type Deployment } from '../../support/lambda/deployment'
import { read, send } from './driver'

describeWithDynamoDB('the requests that the bank makes to DynamoDB', () => {
  let aws: Deployment
  beforeAll(async () => {
    aws = await deploy(path.join(__dirname, '../../fixtures/bank'), 'production')
    // The first batch of an app's life also starts its read models.
    await open()
  }, 120_000)
  beforeEach(() => aws.settle())
  afterAll(() => aws?.remove())

  async function open({ amount = 100, bankId = randomUUID() } = {}): Promise<string> {
    const accountId = randomUUID()
    await send(aws, 'OpenAccount', { accountId, amount, bankId })
    return accountId
  }

  const account = (id: string) => read(aws, `AccountReadModel(id: "${id}") { balance updates }`)
  const bank = (id: string) => read(aws, `BankTotal(id: "${id}") { total updates }`)

  describe.each(['graphql', 'command'])('in the %s function', (entry) => {
    async function run(command: string, input: object): Promise<unknown> {
      if (entry === 'graphql') return send(aws, command, input)
      const answer = await aws.function('command').invoke({ command, input })
      expect(answer).toMatchObject({ result: expect.anything() })
      return answer.result
    }

    const cost = (command: string, input: object) => aws.function(entry).requestsDuring(() => run(command, input))
    const balance = (id: string) => run('SumBalances', { accountIds: [id] })

    /** An account of 150 with a history of 51 commits and a snapshot, which the function has forgotten. */
    async function coldAccount(): Promise<string> {
      const id = await open()
      for (let commit = 0; commit < 50; commit++) await run('Deposit', { accountIds: [id], amount: 1 })
      await aws.settle()
      await aws.function(entry).restart()
      return id
    }

    test('appending any number of events to a new entity, and then to the warm one, is one write each', async () => {
      const deposit = { accountIds: [randomUUID()], amount: 1, times: 150 }
      expect(await cost('Deposit', deposit)).toEqual(['PutItem'])
      expect(await cost('Deposit', deposit)).toEqual(['PutItem'])
      expect(await balance(deposit.accountIds[0])).toBe(300)
    })

    test('appending to a cold entity takes at most three', async () => {
      const id = await coldAccount()
      expect((await cost('Deposit', { accountIds: [id], amount: 1 })).length).toBeLessThanOrEqual(3)
      expect(await balance(id)).toBe(151)
    })

    test('reading an entity and appending is two reads and a write when cold, and one of each when warm', async () => {
      const accountId = await coldAccount()
      expect(await cost('Withdraw', { accountId, amount: 10 })).toEqual(['GetItem', 'Query', 'PutItem'])
      expect(await cost('Withdraw', { accountId, amount: 10 })).toEqual(['Query', 'PutItem'])
      expect(await balance(accountId)).toBe(130)
    })

    test('appending to several entities is its reads and one transaction', async () => {
      const accountIds = [randomUUID(), randomUUID(), randomUUID()]
      const [from, to] = accountIds
      expect(await cost('Deposit', { accountIds, amount: 50 })).toEqual(['TransactWriteItems'])
      await balance(from)
      expect(await cost('Transfer', { from, to, amount: 20 })).toEqual(['Query', 'TransactWriteItems'])
      expect([await balance(from), await balance(to)]).toEqual([30, 70])
    })
  })

  test('a read model by id is one read, in a cold process too', async () => {
    const id = await open()
    await aws.settle()
    const graphql = aws.function('graphql')
    await graphql.restart()
    const get = async () => expect(await account(id)).toEqual({ balance: 100, updates: 1 })

    expect(await graphql.requestsDuring(get)).toHaveLength(1)
    expect(await graphql.requestsDuring(get)).toHaveLength(1)
  })

  describe('in the projector', () => {
    async function coldCost(): Promise<number> {
      await aws.function('projector').restart()
      return (await aws.function('projector').requestsDuring(() => aws.settle())).length
    }

    test.each([
      ['one commit', 1, 100],
      ['100 commits', 100, 1],
    ])('100 events of one entity in %s go into two read models with at most 7', async (_, commits, times) => {
      const bankId = randomUUID()
      const id = await open({ amount: 0, bankId })
      await aws.settle()
      for (let commit = 0; commit < commits; commit++)
        await send(aws, 'Deposit', { accountIds: [id], amount: 1, times })

      expect(await coldCost()).toBeLessThanOrEqual(7)
      expect(await account(id)).toEqual({ balance: 100, updates: 101 })
      expect(await bank(bankId)).toEqual({ total: 100, updates: 101 })
    })

    test('100 entities go into their own rows and a shared one with at most 250 when new, and 350 when old', async () => {
      const bankId = randomUUID()
      const ids: string[] = []
      while (ids.length < 100) ids.push(await open({ amount: 1, bankId }))
      expect(await coldCost()).toBeLessThanOrEqual(250)
      expect(await bank(bankId)).toEqual({ total: 100, updates: 100 })

      for (const id of ids) await send(aws, 'Deposit', { accountIds: [id], amount: 2 })
      expect(await coldCost()).toBeLessThanOrEqual(350)
      expect(await bank(bankId)).toEqual({ total: 300, updates: 200 })
      expect(await account(ids[99])).toEqual({ balance: 3, updates: 2 })
    })
  })

  test('the reactor is invoked only for commits that have a handler', async () => {
    const accountId = await open()
    expect(await aws.source('reactor').hold()).toEqual([])

    await send(aws, 'Withdraw', { accountId, amount: 30 })
    await aws.settle()
    expect(await send(aws, 'ReadAudit', { accountId })).toEqual([30])
  })
})
