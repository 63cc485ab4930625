import type { Store } from '../../../lib/store/store'
import { bound, run, start } from '../../operations/rebuild/harness'
import { range } from '../../support/fixtures'
import { describeEachStore } from '../../support/stores'
import { minutes, openSchool } from './school'

const byId = async (app: { rows(name: string): Promise<any[]> }, name: string, field: string) =>
  Object.fromEntries((await app.rows(name)).map((row) => [row.id, row[field]]))

/** Each read of up to 100 commits takes that long. A step has 50 seconds, and ends once it has used half. */
function slowly(store: Store, clock: { pass(milliseconds: number): void }, seconds: number): Store {
  return {
    ...bound(store),
    getMany: (table, keys) => (table === 'events' && clock.pass(seconds * 1000), store.getMany(table, keys)),
  }
}

describeEachStore('A rebuild of rows that several entities reach', (fresh) => {
  test('gives what happened live, and verify agrees', async () => {
    const { deploy, clock } = openSchool(await fresh())
    const app = await deploy()
    const courses = range(40).map((n) => `c${n}`)
    const phases = [
      (id: string) => app.command('Name', { ids: [id], name: 'old' }),
      (id: string) => app.command('Enrol', { id: `s${id}`, courseId: id }),
      (id: string) => app.command('Name', { ids: [id], name: 'new' }),
      (id: string) => app.command('Enrol', { id: `a${id}`, courseId: id }),
    ]
    for (const phase of phases) {
      for (const id of courses) await phase(id)
      await app.project()
      clock.pass(5)
    }
    const live = [await byId(app, 'Seat', 'names'), await byId(app, 'Roll', 'students')]
    expect([live[0].sc7, live[0].ac7, live[1].c7]).toEqual([['new'], [], ['sc7', 'ac7']])

    expect((await run(app, 'verify')).result).toMatchObject({ rows: 120, differing: 0 })
    expect(await run(app, 'rebuild')).toMatchObject({ status: 'done' })
    const cold = await deploy()
    expect([await byId(cold, 'Seat', 'names'), await byId(cold, 'Roll', 'students')]).toEqual(live)
  })

  test('goes on between steps where many commits share one time', async () => {
    const { deploy, clock, store } = openSchool(await fresh())
    const app = await deploy()
    const courses = range(90).map((n) => `c${n}`)
    for (const id of courses) await app.command('Enrol', { id: `s${id}`, courseId: id })
    await app.project()
    const stopped = jest.spyOn(clock, 'now').mockReturnValue(clock.now() + 1)
    for (const name of ['first', 'second', 'third']) await app.command('Name', { ids: courses, name })
    stopped.mockRestore()
    await app.send('Enrol', { id: 'late', courseId: 'c1' })

    clock.pass(minutes)
    await run(await deploy({}, slowly(store, clock, 13)), 'rebuild', { readModels: ['Seat'] })
    expect(await byId(await deploy(), 'Seat', 'names')).toEqual({
      ...Object.fromEntries(courses.map((id) => [`s${id}`, ['first', 'second', 'third']])),
      late: [],
    })
  })
})

describe('A replay by time', () => {
  test('keeps the projector off its rows until it has caught up', async () => {
    const { deploy, store, clock } = openSchool()
    const app = await deploy()
    await app.send('Name', { ids: ['c'], name: 'old' })
    await app.send('Enrol', { id: 's', courseId: 'c' })
    let renamed = false
    const interrupted: Store = {
      ...bound(store),
      async query(query) {
        if (query.index && !renamed) {
          renamed = true
          await app.send('Name', { ids: ['c'], name: 'new' })
          clock.pass(3000)
          await app.send('Enrol', { id: 't', courseId: 'c' })
        }
        return store.query(query)
      },
    }
    await run(await deploy({}, interrupted), 'rebuild', { readModels: ['Seat'] })
    await app.send('Name', { ids: ['c'], name: 'newer' })
    expect(await byId(await deploy(), 'Seat', 'names')).toEqual({ s: ['new', 'newer'], t: ['newer'] })
  })

  test("keeps an entity's events in the order of their versions, whatever their times", async () => {
    const { deploy, clock } = openSchool()
    const app = await deploy()
    await app.send('Enrol', { id: 's', courseId: 'c' })
    clock.pass(10 * minutes)
    await app.send('Name', { ids: ['c'], name: 'first' })
    clock.pass(-5 * minutes)
    await app.send('Name', { ids: ['c'], name: 'second' })
    await run(app, 'rebuild', { readModels: ['Seat'] })
    expect(await byId(await deploy(), 'Seat', 'names')).toEqual({ s: ['first', 'second'] })
  })

  test('takes the commits of one command as a projector does', async () => {
    const { deploy, clock } = openSchool()
    const app = await deploy()
    const students = range(9).map((n) => `s${n}`)
    await app.send('Open', { id: 'c', students })
    clock.pass(minutes)
    await run(app, 'rebuild')
    expect([(await app.row('Roll', 'c')).students, (await app.row('Seat', 's3')).names]).toEqual([students, ['opened']])
  })

  test('waits at a failure, and goes on in order once that is skipped', async () => {
    const { deploy } = openSchool(undefined, { automatic: true })
    const old = await deploy()
    await old.send('Enrol', { id: 'first', courseId: 'c' })
    await old.send('Name', { ids: ['c'], name: 'bad' })
    await old.send('Enrol', { id: 'early', courseId: 'c' })
    await old.send('Name', { ids: ['c'], name: 'good' })
    await old.send('Enrol', { id: 'late', courseId: 'c' })

    const app = await deploy({ refused: 'bad' })
    await app.runFor(8)
    expect(await app.jobs()).toMatchObject([{ blockedBy: expect.stringContaining('The projection Seat failed') }])
    await app.ask({ operation: 'skip', id: (await app.failures())[0].id })
    await app.runFor(2)
    expect(await byId(app, 'Seat', 'names')).toEqual({ first: ['good'], early: ['good'], late: [] })
  })

  test.each([1500, 3 * minutes])(
    'lets no live commit overtake one from %d ms before, wherever they come',
    async (gap) => {
      for (const writesBetween of [1, 2, 3]) {
        for (let first = 1, reached = true; reached; first++) {
          const { deploy, store, clock } = openSchool()
          const app = await deploy()
          await app.send('Enrol', { id: 'old', courseId: 'c' })
          clock.pass(minutes)
          let writes = 0
          const interrupted: Store = {
            ...store,
            async write(...parameters) {
              if (++writes === first) await app.send('Enrol', { id: 's', courseId: 'c' })
              if (writes === first + writesBetween) {
                clock.pass(gap)
                await app.send('Name', { ids: ['c'], name: 'new' })
              }
              return store.write(...parameters)
            },
          }
          const job = await start(app, 'rebuild', { readModels: ['Seat'] })
          await (await deploy({}, interrupted)).runJobs()
          reached = writes >= first + writesBetween
          await app.runFor(8, 2)
          expect((await job.tasks())[0].status).toBe('done')
          if (reached) expect(await byId(await deploy(), 'Seat', 'names')).toEqual({ old: ['new'], s: ['new'] })
        }
      }
    },
  )

  async function withSkip() {
    const school = openSchool()
    const app = await school.deploy({ refused: 'bad' })
    await app.send('Enrol', { id: 'early', courseId: 'c' })
    await app.send('Name', { ids: ['c'], name: 'bad' })
    await app.ask({ operation: 'skip', id: (await app.failures())[0].id })
    await app.send('Name', { ids: ['c'], name: 'one' })
    await app.send('Enrol', { id: 'late', courseId: 'c' })
    await app.send('Name', { ids: ['c'], name: 'two' })
    return { ...school, app }
  }

  test('skips again what an operator has skipped, if it fails as it did', async () => {
    const { app } = await withSkip()
    expect((await run(app, 'verify')).result).toMatchObject({ differing: 0 })
    expect(await run(app, 'rebuild')).toMatchObject({ status: 'done', result: { parked: 0 } })
    expect(await byId(app, 'Seat', 'names')).toEqual({ early: ['one', 'two'], late: ['two'] })
    expect(await app.failures()).toEqual([])
  })

  test('gives a skipped event to code that can take it', async () => {
    const app = await (await withSkip()).deploy()
    await run(app, 'rebuild')
    expect((await app.row('Seat', 'early')).names).toEqual(['bad', 'one', 'two'])
  })

  test('leaves no failure behind that only a verification met', async () => {
    const app = await (await withSkip()).deploy({ refused: 'one' })
    expect((await run(app, 'verify')).result.gaps).toMatchObject({ count: 1 })
    expect(await app.failures()).toEqual([])
  })

  test('reports rows as stale that it switched to with a failure, until they are rebuilt in order', async () => {
    const app = await (await withSkip()).deploy({ refused: 'one' })
    expect(await run(app, 'rebuild', { acceptFailures: true })).toMatchObject({ result: { parked: 1 } })
    await app.ask({ operation: 'skip', id: (await app.failures())[0].id })
    expect([(await app.report('Seat')).standing, (await app.report('Roll')).standing]).toEqual(['stale', 'current'])
    await run(app, 'rebuild')
    expect([(await app.report('Seat')).standing, await byId(app, 'Seat', 'names')]).toEqual([
      'current',
      { early: ['bad', 'two'], late: ['two'] },
    ])
  })

  test('waits for the index to show an earlier commit than the latest that it has', async () => {
    const { deploy, store } = openSchool()
    const app = await deploy()
    await app.send('Enrol', { id: 's', courseId: 'c' })
    await app.send('Name', { ids: ['c'], name: 'new' })
    let looks = 0
    const lagging: Store = {
      ...bound(store),
      async query(query) {
        const page = await store.query(query)
        return query.index && page.items[0]?.pk === 'Enrolment#s' && looks++ === 0 ? { items: [] } : page
      },
    }
    await run(await deploy({}, lagging), 'rebuild', { readModels: ['Seat'] })
    expect(await byId(await deploy(), 'Seat', 'names')).toEqual({ s: ['new'] })
  })

  test('loses no commit that the index has yet to show', async () => {
    const { deploy, store } = openSchool()
    const app = await deploy()
    await app.send('Enrol', { id: 's', courseId: 'c' })
    const lagging: Store = {
      ...bound(store),
      query: async (query) => (query.index ? { items: [] } : store.query(query)),
    }
    await run(await deploy({}, lagging), 'rebuild', { readModels: ['Seat'] })
    expect(await byId(await deploy(), 'Seat', 'names')).toEqual({ s: [] })
  })
})

test('a catch-up into an empty view table, as after a restore, gives what happened live', async () => {
  const { deploy, clock } = openSchool()
  const app = await deploy()
  const courses = range(90).map((n) => `c${n}`)
  await app.command('Name', { ids: courses, name: 'old' })
  clock.pass(5)
  for (const id of courses) await app.command('Enrol', { id: `s${id}`, courseId: id })
  clock.pass(5)
  await app.command('Name', { ids: courses, name: 'new' })

  const slow = await deploy({}, slowly(app.runtime.store, clock, 26))
  let step = await slow.ask({ operation: 'catchUp' })
  expect(step.done).toBe(false)
  while (!step.done) step = await app.ask({ operation: 'catchUp', cursor: step.cursor })
  expect(await byId(app, 'Seat', 'names')).toEqual(Object.fromEntries(courses.map((id) => [`s${id}`, ['new']])))
})
