import path from 'node:path'
import { runDueTasks } from '../../../lib/jobs/drive'
import { taskKinds } from '../../../lib/operations/jobs'
import { openApp, type TestApp } from '../../support/app'
import { testClock } from '../../support/clock'
import { loadDomain } from '../../support/domain'
import { range } from '../../support/fixtures'
import { describeEachStore } from '../../support/stores'
import { restore } from './restore'

// The fixture stands for data that users have stored. If this fails, change the code and never the fixture.
// Its times are in the year 2100, so that nothing in it has expired.

describeEachStore('stored format 1', (fresh) => {
  let app: TestApp
  const clock = testClock()
  let archive: Record<string, any>
  const ask = (request: any): Promise<any> => app.operate(request, clock.now() + 50_000)
  const values = async (id: string) => (await app.entity('Dossier', id))?.values

  beforeAll(async () => {
    const store = await restore(await fresh(), 'format-1.jsonl')
    const { domain, exports } = await loadDomain(path.join(__dirname, 'app'))
    archive = exports
    app = openApp(domain, store, { clock })
  }, 60_000)

  test('every kind of value decodes', async () => {
    const [value] = await values('tags #1')
    expect(value).toEqual(archive.everyTag)
    expect(value.money).toBeInstanceOf(archive.Money)
    expect((await app.commits('Dossier', 'tags #1'))[0].actor).toEqual({ id: 'u1', username: 'ann', roles: ['Clerk'] })
  })

  test('entities load from snapshots, and honour notices', async () => {
    expect(await values('long')).toEqual(range(21, 1).map((n) => `v${n}`))
    const amended = await Promise.all(['amended', 'migrated', 'erased', 'pending'].map(values))
    expect(amended).toEqual([['kept'], ['new'], undefined, undefined])
  })

  test('rows are found through their index', async () => {
    const { data } = await app.graphql(
      '{ ListCards(filter: { shelf: { eq: "top" } }, sortBy: { size: DESC }, limit: 1) { items { id size } } }',
    )
    expect(data.ListCards.items).toEqual([{ id: 'long', size: 21 }])
    expect(await app.rows('Card')).toHaveLength(6)
  })

  test('checkpoints keep every consumer from running again', async () => {
    const shelf = await app.row('Shelf', 'top')
    await app.settle()
    expect([await app.row('Shelf', 'top'), archive.outside.filed]).toEqual([shelf, []])
  })

  test('a receipt answers a repeated command, and an erased one still keeps it from running', async () => {
    const user = { id: 'u1', username: 'ann', roles: ['Clerk'], claims: {} }
    const repeat = (id: string, value: string, idempotencyKey: string) =>
      app.command('File', { id, value }, { user, idempotencyKey })

    expect(await repeat('receipted', 'once', 'key-1')).toBe('filed once')
    await Promise.allSettled([repeat('erased', 'gone', 'key-2')])
    expect([await values('receipted'), await values('erased')]).toEqual([['once'], undefined])
  })

  test('a parked failure can be retried', async () => {
    const { failures } = await ask({ operation: 'listFailures' })
    expect(await ask({ operation: 'retry', id: failures[0].id })).toMatchObject({ outcome: 'resolved' })
    expect(archive.outside.filed.splice(0)).toEqual(['late'])
  })

  test('a queued job runs to its end', async () => {
    const statuses = async () => (await ask({ operation: 'listJobs' })).map(({ status }: any) => status)
    expect(await statuses()).toEqual(['queued', 'done', 'done'])
    while (await runDueTasks(app.invocation(), taskKinds));
    // The release did not record whether its un-projections were complete, so the rows are rebuilt.
    for (let minutes = 0; minutes < 20; minutes++) {
      clock.pass(60_000)
      while (await runDueTasks(app.invocation(), taskKinds));
    }
    expect(new Set(await statuses())).toEqual(new Set(['done']))
    expect((await app.events('Dossier', 'pending'))[0]).toMatchObject({ redacted: true, data: null })
  })
})
