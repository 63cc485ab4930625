import fs from 'node:fs'
import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import { StoreError } from '../../../lib/store/store'
import { testClock } from '../../support/clock'
import { hookWrites, lost } from '../../support/faults'
import { range } from '../../support/fixtures'
import { describeEachStore } from '../../support/stores'
import { numbered, openLedger, writeFile } from './ledger'

type Ledger = Awaited<ReturnType<typeof openLedger>>

const amounts = async (app: Ledger, id: string) => (await app.payments(id)).map(({ amount }) => amount)
const hasEvents = (writes: readonly { table: string }[]) => writes.some(({ table }) => table === 'events')

async function expectOnceInOrder(app: Ledger, rows: number, accounts: number) {
  for (const account of range(accounts)) {
    expect(await amounts(app, `a${account}`)).toEqual(range(rows).filter((n) => n % accounts === account))
  }
}

describeEachStore('an import', (fresh) => {
  test('stores each row once and in order when the answer to every other write is lost', async () => {
    const store = hookWrites(await fresh(), async (writes, apply, count) => {
      const result = await apply()
      if (hasEvents(writes) && count % 2 === 0) throw lost()
      return result
    })
    const app = await openLedger(store, { clock: testClock() })
    expect(await app.import(numbered(60, 12))).toMatchObject({ rejected: 0 })
    await expectOnceInOrder(app, 60, 12)
  })
})

test('different entities are written at the same time, and no write has too many', async () => {
  let [writing, most] = [0, 0]
  const store = hookWrites(openEmbeddedStore(':memory:'), async (_, apply) => {
    most = Math.max(most, ++writing)
    await new Promise(setImmediate)
    return apply().finally(() => writing--)
  })
  expect(await (await openLedger(store)).import(numbered(1000, 1000))).toMatchObject({ stored: 1000 })
  expect(most).toBe(8)
})

test('a file is imported a second time only on purpose', async () => {
  const app = await openLedger()
  const file = writeFile(numbered(2, 1))
  const first = await app.start(file)
  expect(await app.start(file)).toEqual(first)
  await app.finish(first)
  expect(await app.start(writeFile(numbered(2, 1)))).toEqual({ job: first.job, repeated: true })
  expect(await amounts(app, 'a0')).toEqual([0, 1])

  const second = await app.start(file, {}, true)
  expect(await app.start(file, {}, true)).toEqual(second)
  await app.finish(second)
  expect(await amounts(app, 'a0')).toEqual([0, 1, 0, 1])
})

test('two jobs that race over one file store each row once between them', async () => {
  const app = await openLedger()
  const file = writeFile(`eventTypeName:Paid\n${numbered(200, 10)}`)
  const jobs = [await app.start(file), await app.start(file, { event: undefined })]
  const [one, other] = [await app.finish(jobs[0]), await app.finish(jobs[1])]
  expect([one.stored + other.stored, one.present + other.present]).toEqual([200, 200])
  await expectOnceInOrder(app, 200, 10)
})

test('an import that failed halfway is taken up by the next', async () => {
  let [allowed, ahead] = [3, 0]
  const store = hookWrites(openEmbeddedStore(':memory:'), (writes, apply) =>
    hasEvents(writes) && allowed-- <= 0 ? Promise.reject(new StoreError('refused', 'full')) : apply(),
  )
  const app = await openLedger(store, { clock: { ...testClock(), now: () => Date.now() + ahead } })
  const file = writeFile(numbered(200, 20))
  const { job } = await app.start(file)
  await app.runJobs()
  await app.ask({ operation: 'cancelJob', id: job })
  ahead = 10_000
  expect(await app.finish({ job })).toMatchObject({ status: 'cancelled' })

  allowed = Infinity
  const { stored, present } = await app.finish(await app.start(file))
  expect([stored > 0, present > 0, stored + present]).toEqual([true, true, 200])
  await expectOnceInOrder(app, 200, 20)
})

test('a file that changes under its job is not read further', async () => {
  const app = await openLedger()
  const file = writeFile(numbered(2, 1))
  const started = await app.start(file)
  fs.appendFileSync(file, 'a0,x,9\n')
  expect(await app.finish(started)).toMatchObject({ stored: 0, refused: expect.stringContaining('changed during') })
})
