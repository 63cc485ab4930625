import path from 'node:path'
import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import { writeApp } from '../../support/domain'
import { bankDirectory, openBank, range } from '../../support/fixtures'
import { eventually, type Server, startServer } from '../../support/server'

const funds = 1_000_000
const clients = range(8)
let server: Server
afterAll(() => server?.kill())

test('kill -9 on varve start under load loses no acknowledged command, and rows and handlers catch up', async () => {
  const data = writeApp({})
  // Each transfer has an amount of its own, which identifies it in the log.
  let sent = 0
  const acknowledged: number[] = []

  async function transferUntilKilled(client: number, killAt: number): Promise<void> {
    for (;;) {
      const amount = ++sent
      const input = `{ from: "from${client % 2}", to: "to${client % 3}", amount: ${amount} }`
      const answer = await server.graphql(`mutation { Transfer(input: ${input}) }`).catch(() => undefined)
      if (!answer) return
      expect(answer).toMatchObject({ data: { Transfer: true } })
      if (acknowledged.push(amount) === killAt) await server.kill()
    }
  }

  server = await startServer(bankDirectory, { data })
  await server.graphql(`mutation { Deposit(input: { accountIds: ["from0", "from1"], amount: ${funds} }) }`)
  // The second kill meets a process that is also working off what the first one left.
  for (const killAt of [100, 150]) {
    await Promise.all(clients.map((client) => transferUntilKilled(client, killAt)))
    expect(acknowledged.length).toBeGreaterThanOrEqual(killAt)
    server = await startServer(bankDirectory, { data })
  }

  const store = openEmbeddedStore(path.join(data, 'varve.db'))
  try {
    const bank = await openBank(store)
    const amounts = async (type: string, ...ids: string[]): Promise<number[]> => {
      const events = (await Promise.all(ids.map((id) => bank.events('Account', id)))).flat()
      return events.filter((event) => event.type === type).map(({ data }) => (data as { amount: number }).amount)
    }
    const withdrawn = await amounts('Withdrawn', 'from0', 'from1')
    expect(withdrawn).toEqual(expect.arrayContaining(acknowledged))
    expect(new Set(withdrawn).size).toBe(withdrawn.length)
    expect((await amounts('Deposited', 'to0', 'to1', 'to2')).sort()).toEqual(withdrawn.toSorted())

    await eventually(async () => {
      expect((await server.graphql('{ BankTotal(id: "bank") { total updates } }')).data.BankTotal).toEqual({
        total: 2 * funds,
        updates: 2 + 2 * withdrawn.length,
      })
      for (const id of ['from0', 'from1', 'to0', 'to1', 'to2']) {
        const { balance } = await bank.entity('Account', id)
        const updates = (await bank.events('Account', id)).length
        expect(await bank.row('AccountReadModel', id)).toMatchObject({ balance, updates })
        expect((await bank.entity('Audit', id))?.amounts ?? []).toEqual(await amounts('Withdrawn', id))
      }
    })
  } finally {
    store.close()
  }
}, 120_000)
