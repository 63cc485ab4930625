import { inspect } from 'node:util'
import { Varve } from '../../../lib'
import { runDueTasks } from '../../../lib/jobs/drive'
import { eraseTask } from '../../../lib/operations/erase'
import { taskKinds } from '../../../lib/operations/jobs'
import { rebuildTask } from '../../../lib/operations/rebuild/rebuild'
import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import { crashAfter, throwing } from '../../support/faults'
import { range } from '../../support/fixtures'
import { describeEachStore } from '../../support/stores'
import { marker, openClub } from './club'

type Club = Awaited<ReturnType<typeof openClub>>
const done = { status: 'done' }
const bug = throwing('A bug.')
const namesIn = async (app: Club, squad: string) => [...((await app.row('Squad', squad))?.names.values() ?? [])]

beforeEach(async () => (await openClub()).reset())

async function seeded(...given: Parameters<typeof openClub>) {
  const app = await openClub(...given)
  await app.enrol('other', 'kept', { squad: 'red', guestbook: 'g' })
  await app.enrol('p', marker, { squad: 'red' })
  await app.settle()
  return app
}

describeEachStore('An erasure needs no rebuild', (fresh) => {
  test('for the rows that its un-projections reach, or for keys that were made of its data', async () => {
    const app = await seeded(await fresh())
    await app.enrol('p', marker, { squad: 'red', email: `${marker}@example.com` })
    await app.settle()

    const result = { events: 2, outOfReach: expect.any(Array) }
    expect(await app.finish(await app.erase('p'), 0)).toMatchObject({ ...done, result })
    expect([await namesIn(app, 'red'), await app.rebuilds()]).toEqual([['kept'], []])
  })

  test('for a former row that holds nothing of it any more', async () => {
    const app = await seeded(await fresh())
    await app.enrol('p', marker, { squad: 'red', desk: 'd1', email: `${marker}@old.example` })
    await app.enrol('p', 'left', { squad: 'red', email: `${marker}@old.example` })
    await app.enrol('p', marker, { squad: 'red' })
    await app.settle()
    await app.enrol('bob', 'Bob', { desk: 'd1' })
    await app.settle()

    expect([await app.finish(await app.erase('p'), 0), await app.rebuilds()]).toMatchObject([done, []])
    expect(await app.rows('Desk')).toMatchObject([{ name: 'Bob' }])
  })

  test('when the id is used and erased again', async () => {
    const app = await seeded(await fresh())
    await app.finish(await app.erase('p'), 0)
    await app.enrol('p', marker, { squad: 'blue', email: marker })
    expect(await app.finish(await app.erase('p'), 0)).toMatchObject(done)
    expect([(await app.row('Squad', 'red')).departures, await app.rebuilds()]).toEqual([1, []])
  })
})

test('a former row that is now of another entity is kept, even by an un-projection that deletes it', async () => {
  const app = await seeded()
  await app.enrol('p', marker, { email: 'front@example.com' })
  await app.enrol('p', marker, { email: `${marker}@example.com` })
  await app.enrol('bob', 'Bob', { email: 'front@example.com' })
  await app.settle()
  const job = await app.erase('p')
  await app.settle()
  expect(await app.rows('Mailbox')).toEqual([{ id: 'front@example.com' }])
  expect([await app.finish(job), await app.rows('Mailbox')]).toMatchObject([done, [{ id: 'front@example.com' }]])
})

test('an entity is erased from 150 former rows, whichever write a crash follows', async () => {
  for (let writes = 0, finished = false; !finished; writes++) {
    const store = openEmbeddedStore(':memory:')
    const app = await openClub(store)
    // Only the first of them in key order needs its un-projection, and the checkpoint must remember that.
    const states = range(150, 100).map((n) => new app.Enrolled('bob', 'Bob', { desk: `d${n}` }))
    await app.run(
      (register) => void register.events(range(150, 100).map((n) => new app.Enrolled('p', marker, { desk: `d${n}` }))),
    )
    await app.settle()
    await app.run((register) => void register.events(states.slice(1)))
    await app.settle()
    const job = await app.erase('p')
    await runDueTasks((await openClub(crashAfter(store, writes))).invocation(), taskKinds)
    finished = (await app.report(job)).blockedBy !== undefined

    expect([writes, await app.finish(job), (await app.rows('Desk')).length]).toMatchObject([writes, done, 149])
  }
})

describe('An erasure rebuilds a read model, and ends once the old rows are gone,', () => {
  const troubles: Record<string, (app: Club) => Promise<unknown> | unknown> = {
    async 'if its projection was parked'(app) {
      app.script.squad = ({ name }) => name === 'bad' && bug()
      await app.enrol('p', 'bad', { squad: 'red' })
    },
    async 'if the reducer was parked'(app) {
      app.script.reducer = ({ name }) => name === 'bad' && bug()
      await app.enrol('p', 'bad', { squad: 'red' })
    },
    'if a row that only an earlier state joined still holds it': (app) => app.enrol('p', marker, { squad: 'blue' }),
    'if the un-projection throws': (app) => (app.script.squad = (_, removal) => removal && bug()),
    'if a hook passes over the error of the un-projection': (app) =>
      Object.assign(app.script, { squad: (_: unknown, removal: boolean) => removal && bug(), ignoresErrors: true }),
    async 'if a deleted event hides a row that the entity joined'(app) {
      await app.enrol('p', 'moved', { squad: 'blue' })
      await app.deleteEvent('p', 1)
      await app.runJobs()
    },
  }

  test.each(Object.entries(troubles))('%s', async (_, trouble) => {
    const app = await seeded()
    await trouble(app)
    await app.settle()
    const job = await app.erase('p')
    await app.settle()

    expect(await app.finish(job, 0)).toMatchObject({ status: 'queued', blockedBy: expect.stringContaining('Squad') })
    // With the reducer parked, it is not known either whether a filter has matched a row.
    if (app.script.reducer) await app.ask({ operation: 'rebuild', readModels: ['League'] })
    expect(await app.finish(job)).toMatchObject({ ...done, blockedBy: undefined })
    expect([await namesIn(app, 'red'), await app.failures()]).toEqual([['kept'], []])
  })

  test.each([
    ['its state', (app: Club) => Varve.entity(app.Player, 'p')],
    ['its events', () => Varve.events({ entity: 'Player' })],
    ['its rows', (app: Club) => Varve.readModel(app.Squad).search()],
  ])("if another entity's projection has read %s", async (_, read) => {
    const app = await seeded()
    app.script.poster = async (id) => {
      const text = inspect(await read(app), { depth: 9 })
      return id === 'broken' && text.includes(marker) ? throwing(text)() : text
    }
    await app.run((register) => void register.events(new app.Scheduled('m'), new app.Scheduled('broken')))
    await app.settle()
    expect(await app.holders()).toContain('failure')
    expect([await app.finish(await app.erase('p')), await app.rebuilds()]).toMatchObject([
      done,
      ['Rebuild Poster after an erasure'],
    ])
  })

  test('after those that it copies from, and then takes the copies out of receipts', async () => {
    const app = await seeded()
    await app.enrol('p', marker, { squad: 'red', guestbook: 'g' })
    await app.settle()
    const textOf = async (type: any) => inspect(await Varve.readModel(type).search(), { depth: 9 })
    app.script.poster = () => textOf(app.Guestbook)
    app.script.flyer = () => textOf(app.Poster)
    for (const id of ['first', 'second']) {
      await app.run((register) => void register.events(new app.Scheduled(id)))
      await app.settle()
    }
    expect(await app.run(() => textOf(app.Flyer), { idempotencyKey: 'k' })).toContain(marker)

    expect(await app.finish(await app.erase('p'), 15)).toMatchObject(done)
    expect((await app.rebuilds()).reverse().map((name: string) => name.split(' ')[1])).toEqual([
      'Guestbook',
      'Poster',
      'Flyer',
    ])
  })

  test('if the first release made its rows with a projection that may have read anything', async () => {
    const app = await seeded()
    await app.run((register) => void register.events(new app.Scheduled('m')))
    app.script.poster = async () => marker
    await app.settle()
    app.reset()
    const item = (await app.runtime.store.get('views', { pk: 'catalog#Poster', sk: 'generations' }))!
    const generations = (item.generations as string).replace(',"marksReads":true', '')
    await app.runtime.store.write([{ op: 'put', table: 'views', item: { ...item, generations } }])
    expect(await app.finish(await app.erase('p'))).toMatchObject(done)
  })

  test('if an operator has skipped the un-projection', async () => {
    const app = await seeded()
    app.script.squad = (_, removal) => removal && bug()
    const job = await app.erase('p')
    await app.settle()
    await app.ask({ operation: 'skip', id: (await app.failures())[0].id })
    expect([await app.finish(job), await app.rebuilds()]).toMatchObject([done, ['Rebuild Squad after an erasure']])
  })

  test('if it has no un-projection, and late records do not bring the data into the new rows', async () => {
    const app = await seeded()
    await app.enrol('p', marker, { guestbook: 'g' })
    await app.settle()
    const late = await app.records()
    const job = await app.erase('p')
    const scan = app.runtime.store.scan.bind(app.runtime.store)
    jest.spyOn(app.runtime.store, 'scan').mockImplementation(async (table, ...rest) => {
      if (table === 'events') await (await openClub({ ...app.runtime.store, scan })).deliver(late.splice(0))
      return scan(table, ...rest)
    })

    expect(await app.finish(job)).toMatchObject(done)
    expect([late, (await app.row('Guestbook', 'g')).names]).toEqual([[], ['kept']])
  })

  test('and where functions run side by side, once none can still write to them', async () => {
    const app = await seeded(undefined, 60_000)
    await app.enrol('p', marker, { guestbook: 'g' })
    const job = await app.erase('p')
    expect(await app.finish(job, 15)).toMatchObject({
      blockedBy: expect.stringMatching(/has yet to remove the old rows of Guestbook/),
    })
    expect(await app.finish(job)).toMatchObject(done)
  })
})

describe('An erasure says what blocks it', () => {
  test('where the rebuild meets the failure of another entity', async () => {
    const app = await seeded()
    await app.enrol('p', marker, { guestbook: 'g' })
    await app.settle()
    app.script.reducer = ({ id }) => id === 'other' && bug()
    const job = await app.erase('p')
    expect((await app.finish(job)).blockedBy).toMatch(
      /Guestbook.*The reducer Player failed on Player "other".*Retry or skip/,
    )

    app.reset()
    await app.ask({ operation: 'retry', id: (await app.failures())[0].id })
    expect(await app.finish(job)).toMatchObject(done)
  })
})

test('an erasure rebuilds a read model that joins by a filter', async () => {
  const app = await seeded()
  await app.enrol('p', marker, { league: 'north' })
  expect(await app.finish(await app.erase('p'))).toMatchObject(done)
  expect(await app.holders()).toEqual([])
})

describe.each([1, 2, 3, 4])('A rebuild that has read half the stream after step %i of an erasure', (steps) => {
  test('does not bring the data back', async () => {
    const app = await seeded()
    for (let n = 0; n < 4; n++) await app.enrol('p', marker, { squad: 'red', padding: 'x'.repeat(380_000) })
    await app.settle()
    await app.erase('p')
    const stepper = (kind: any, run: object) => {
      let last: any = {}
      return async () =>
        'result' in (last = 'result' in last ? last : await kind.step(app.invocation(), { ...run, state: last.state }))
    }
    const erase = stepper(eraseTask, { job: 'e', input: { stream: { type: 'Player', id: 'p' }, notice: 6 } })
    const rebuild = stepper(rebuildTask, { job: 'r', input: { readModels: ['Squad'], onFailure: 'fail' } })

    for (let n = 0; n < steps; n++) await erase()
    for (let n = 0; n < 2; n++) await rebuild()
    while (!(await erase()));
    while (!(await rebuild()));
    expect([await namesIn(await openClub(app.runtime.store), 'red'), await app.holders()]).toEqual([['kept'], []])
  })
})

describe('Deleting an event', () => {
  test('needs no rebuild where un-projections reach every row', async () => {
    const app = await seeded()
    await app.enrol('p', 'renamed', { squad: 'red' })
    expect([await app.finish(await app.deleteEvent('p', 1), 0), await app.rebuilds()]).toMatchObject([done, []])
  })

  test('rebuilds the rows that they do not reach', async () => {
    const app = await seeded()
    await app.enrol('p', marker, { guestbook: 'g' })
    await app.enrol('p', 'renamed', { guestbook: 'g' })
    await app.settle()
    await app.deleteEvent('p', 1)
    expect(await app.finish(await app.deleteEvent('p', 2))).toMatchObject(done)
    expect((await app.row('Guestbook', 'g')).names.sort()).toEqual(['kept', 'renamed'])
  })
})
