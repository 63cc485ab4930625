import { Job } from '../../../lib/jobs/job'
import { sweep } from '../../../lib/operations/runner'
import type { Store } from '../../../lib/store/store'
import { bound, generationsOf, inSmallPages, start } from '../../operations/rebuild/harness'
import { atFirst } from '../../support/faults'
import { holdersOf } from '../../support/stores'
import { type Edits, minutes, openSchool } from './school'

async function seeded(options?: { automatic: boolean }, edits?: Edits) {
  const school = openSchool(undefined, options)
  const old = await school.deploy(edits)
  for (const id of ['a', 'b', 'c', 'a']) await old.send('Visit', { id })
  return { ...school, old }
}

const texts = async (app: { rows(name: string): Promise<any[]> }) =>
  Object.fromEntries((await app.rows('Score')).map(({ id, text, updates }) => [id, `${text} in ${updates}`]))

describe('Rows that other code made', () => {
  test.each([[{ label: 'x' }], [{ points: 10 }]])(
    'are reported after the edit %j, until they are rebuilt',
    async (edits) => {
      const { deploy, old } = await seeded()
      const app = await deploy(edits)
      await app.runFor(30)
      expect([await app.report('Score'), await app.report('Seat')]).toMatchObject([{ stale: true }, { stale: false }])
      expect(await old.report('Score')).toMatchObject({ standing: 'current' })

      await start(app, 'rebuild', { readModels: ['Score'] })
      await app.runJobs()
      expect([await app.report('Score'), await old.report('Score')]).toMatchObject([{ stale: false }, { stale: true }])
    },
  )

  test('are stale for both versions once both have written', async () => {
    const { deploy, old } = await seeded()
    const app = await deploy({ label: 'x' })
    await app.send('Visit', { id: 'b' })
    expect([await app.report('Score'), await old.report('Score')]).toMatchObject([{ stale: true }, { stale: true }])
  })

  test('are not stale while there are none', async () => {
    const { deploy } = openSchool()
    await (await deploy()).runFor(1)
    const app = await deploy({ label: 'x' })
    await app.send('Visit', { id: 'a' })
    expect(await app.report('Score')).toMatchObject({ standing: 'current' })
  })

  test('are rebuilt by themselves if the app says so, once', async () => {
    const { deploy, store } = await seeded({ automatic: true })
    const app = await deploy({ label: 'x' })
    await app.runFor(60)
    expect(await texts(app)).toEqual({ a: 'x2 in 2', b: 'x1 in 1', c: 'x1 in 1' })
    expect([await generationsOf(store, 'Score'), (await app.report('Score')).standing]).toEqual([[2], 'current'])
  })

  test('can be accepted, for a rollback too, but not for a further change', async () => {
    const { deploy, old } = await seeded()
    const app = await deploy({ label: 'x' })
    await app.send('Visit', { id: 'b' })
    expect(await app.ask({ operation: 'accept', readModels: ['Score'] })).toMatchObject([{ standing: 'current' }])
    await old.send('Visit', { id: 'b' })
    const later = await deploy({ label: 'y' })
    expect(await Promise.all([app, old, later].map((it) => it.report('Score')))).toMatchObject(
      [false, false, true].map((stale) => ({ stale })),
    )
  })

  test('that are stale already stay so when the next change is declared harmless', async () => {
    const { deploy } = await seeded()
    const [x, y] = [await deploy({ label: 'x' }), await deploy({ label: 'y' })]
    const next = [y.runtime.model.readModels.get('Score')!.fingerprint]
    await x.ask({ operation: 'accept', readModels: ['Score'], next })
    expect(await y.report('Score')).toMatchObject({ stale: true })

    await x.ask({ operation: 'accept', readModels: ['Score'] })
    await x.ask({ operation: 'accept', readModels: ['Score'], next })
    await y.send('Visit', { id: 'b' })
    expect(await y.report('Score')).toMatchObject({ stale: false })
  })

  test('are not accepted along with a later change, unless all changes are meant', async () => {
    const { deploy } = await seeded()
    await (await deploy({ points: 10 })).runFor(1)
    const app = await deploy({ points: 10, fee: true })
    const accept = (all?: boolean) => app.ask({ operation: 'accept', readModels: ['Score'], all })
    await expect(accept()).rejects.toThrow('has changed 2 times')
    expect(await accept(true)).toMatchObject([{ stale: false }])
  })

  test('show in the health check', async () => {
    const { deploy } = await seeded()
    const app = await deploy({ label: 'x' })
    app.runtime.config.sensorConfiguration.health.varve['varve/projections'].enabled = true
    const { deadline } = app.invocation()
    const request = { method: 'GET', path: '/sensor/health/varve/projections', query: '', headers: {}, body: '' }
    const { body } = await app.http({ ...request, rawContext: undefined, deadline })
    expect(JSON.parse(body)).toMatchObject([{ status: 'PARTIALLY_UP', details: { stale: ['Score'] } }])
  })
})

describe.each<[string, Edits]>([
  ['an index', { index: true }],
  ['a version of the class and an index', { index: true, migrated: true }],
  ['a projection', { label: 'x' }],
  ['a read model', { copy: true }],
])('A deploy that changes %s', (_, edits) => {
  /** Each sweep takes a job one step further, so the rollback can come after any step. */
  function stepwise(school: Awaited<ReturnType<typeof seeded>>): Store {
    return {
      ...inSmallPages(school.store, () => undefined),
      async get(table, key) {
        if (key.sk === 'cancelled') school.clock.pass(minutes)
        return school.store.get(table, key)
      },
    }
  }

  test.each([0, 1, 4, 5, 6, 7, 8, 9, 10, 12])(
    'settles if it is rolled back after %i sweeps, and again if it then comes back',
    async (sweeps) => {
      const school = await seeded({ automatic: true })
      const { deploy, old, clock } = school
      const app = await deploy(edits, stepwise(school))
      await app.send('Visit', { id: 'b' })
      for (let done = 0; done < sweeps; done++) {
        await sweep(app.runtime, clock.now() + 15 * minutes)
        clock.pass(minutes)
      }

      await old.send('Visit', { id: 'b' })
      await old.runFor(30)
      expect([await old.project(), await old.failures()]).toEqual([0, []])
      expect(await texts(old)).toEqual({ a: '2 in 2', b: '3 in 3', c: '1 in 1' })
      expect(await old.report('Score')).toMatchObject({ standing: 'current' })

      const again = await deploy(edits)
      await again.runFor(40)
      const x = edits.label ?? ''
      expect(await texts(again)).toEqual({ a: `${x}2 in 2`, b: `${x}3 in 3`, c: `${x}1 in 1` })
      if (edits.copy) expect((await again.row('Copy', 'b')).points).toBe(3)
      expect((await again.ask({ operation: 'listReadModels' })).filter((it: any) => it.standing !== 'current')).toEqual(
        [],
      )
      expect((await again.jobs()).filter(({ status }) => status !== 'done')).toEqual([])
    },
  )
})

describe('A rebuild', () => {
  test('that a deploy overtakes starts over, and gives the rows of the new code alone', async () => {
    const { deploy, old, store } = await seeded()
    const job = await start(old, 'rebuild', { readModels: ['Score'] })
    const app = await deploy({ label: 'x' })
    const overtaken = await deploy(
      {},
      inSmallPages(store, (page) => page === 2 && app.send('Visit', { id: 'a' })),
    )
    await overtaken.runJobs()
    await app.runFor(7)

    expect(await new Job(app.invocation(), job.id).result()).toMatchObject({ readModels: ['Score'] })
    expect(await texts(await deploy({ label: 'x' }))).toEqual({ a: 'x3 in 3', b: 'x1 in 1', c: 'x1 in 1' })
  })

  test('of one read model that fails holds up no other', async () => {
    const { deploy } = await seeded({ automatic: true })
    const app = await deploy({ broken: true, copy: true })
    await app.runFor(10)
    expect(await app.rows('Copy')).toHaveLength(3)
    expect(await app.jobs()).toMatchObject([{ blockedBy: expect.stringContaining('The projection Score failed') }])

    const mended = await deploy({ label: 'x', copy: true })
    await mended.runFor(10)
    expect([await texts(mended), await mended.failures()]).toMatchObject([{ a: 'x2 in 2' }, []])
  })

  test('does not start over and over while two versions stay side by side', async () => {
    const { deploy, old, store, clock } = await seeded({ automatic: true })
    let scans = 0
    const app = await deploy(
      { label: 'x' },
      {
        ...bound(store),
        scan: (table, after) => ((scans += Number(table === 'events' && !after)), store.scan(table, after)),
      },
    )
    for (let minute = 0; minute < 24 * 60; minute += 5) {
      await old.send('Visit', { id: `${minute}` })
      await sweep(app.runtime, clock.now() + 15 * minutes)
      clock.pass(5 * minutes)
    }
    expect([scans > 1, scans <= 5]).toEqual([true, true])
    expect(await app.report('Score')).toMatchObject({ stale: true })
  })
})

test('an erasure after a rollback removes the rows of a read model that the code no longer has', async () => {
  const { deploy, old, store } = await seeded(undefined, { copy: true })
  await old.send('Visit', { id: 'p', note: 'private' })
  const app = await deploy()
  const { job } = await app.ask({ operation: 'erase', entity: 'Card', id: 'p' })
  await app.runFor(25)
  expect([await new Job(app.invocation(), job).result(), await holdersOf(store, 'private')]).toMatchObject([
    { events: 1 },
    [],
  ])

  const back = await deploy({ copy: true })
  await expect(back.rows('Copy')).rejects.toThrow('still being filled')
  await back.runFor(7)
  expect(await back.rows('Copy')).toHaveLength(3)
})

test('an erasure waits for the removal of old rows, although a query has yet to show that job', async () => {
  const { deploy, store } = await seeded(undefined, { notes: true })
  let landing: string | undefined
  const halfVisible: Store = {
    ...store,
    write(writes) {
      const keys = writes.map((write) => (write.op === 'put' ? write.item : write.key))
      if (keys.some(({ pk }) => pk === 'catalog#Note')) landing = keys.find(({ pk }) => pk === 'jobs#active')?.sk
      return store.write(writes)
    },
    async query(query) {
      const page = await store.query(query)
      const hides = query.partition === 'jobs#active' && landing !== undefined
      return hides ? { ...page, items: page.items.filter(({ sk }) => sk !== landing) } : page
    },
  }
  const app = await deploy({ notes: true }, halfVisible)
  await app.send('Visit', { id: 'p', note: 'private' })
  const { job } = await app.ask({ operation: 'erase', entity: 'Card', id: 'p' })
  await app.runFor(40)
  await new Job(app.invocation(), job).result()
  expect(await holdersOf(store, 'private')).toEqual([])
})

test('a projector that finds a row of a later version, written during its batch, parks nothing', async () => {
  const { deploy, store, clock } = await seeded()
  const later = await deploy({ migrated: true })
  await later.command('Visit', { id: 'n' })
  const first = await later.records()
  await later.command('Visit', { id: 'n' })
  clock.pass(10 * minutes)
  const overtake = atFirst(() => later.deliver(first))
  const getMany: Store['getMany'] = async (table, keys) => {
    if (keys.some(({ pk }) => pk.startsWith('row#Score'))) await overtake()
    return store.getMany(table, keys)
  }
  const old = await deploy({}, { ...store, getMany })
  expect(await old.project()).toBeGreaterThan(0)
  expect(await old.failures()).toEqual([])
})
