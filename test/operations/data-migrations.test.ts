import { Varve, VarveDataMigrations, VarveTouchEntityHandler } from '../../lib'
import { migrationLimits } from '../../lib/operations/data-migrations/tasks'
import { openEmbeddedStore } from '../../lib/store/embedded/store'
import { range } from '../support/fixtures'
import { openClinic } from '../jobs/clinic'

async function open() {
  const store = openEmbeddedStore(':memory:')
  const app = await openClinic(store)
  app.reset()
  const start = (): Promise<string> => app.run(async () => (await VarveDataMigrations.start())!.id)
  return { ...app, store, start }
}

test('migrations run in their order, in one job, and never again once they have finished', async () => {
  const app = await open()
  const order: string[] = []
  app.script.first = () => order.push('first')
  app.script.second = () => order.push('second')
  const job = await app.start()
  expect(await app.start()).toBe(job)
  await app.work()
  await app.settle()

  expect(order).toEqual(['first', 'second'])
  expect(app.script.seen.sort()).toEqual(['finished Annex', 'finished Tidy'])
  expect(await app.run(() => Varve.job(job).result())).toEqual({ ran: ['Tidy', 'Annex'], unfinished: [] })
  expect((await app.events('VarveDataMigrationEntity', 'Tidy')).map(({ type }) => type)).toEqual([
    'VarveDataMigrationStarted',
    'VarveDataMigrationFinished',
  ])
  expect(await app.run(() => VarveDataMigrations.run())).toBe(false)
})

test('a migration that keeps failing stops the later ones, and the next run takes it up', async () => {
  const app = await open()
  app.script.first = () => Promise.reject(new Error('Broken'))
  app.script.second = jest.fn()
  const job = await app.start()
  await app.work()
  expect(await app.tasks(job)).toMatchObject([{ status: 'failed', error: 'Tidy: Broken' }, { name: 'Tidy' }])
  expect(app.script.second).not.toHaveBeenCalled()

  app.script.first = undefined
  expect(await app.run(() => VarveDataMigrations.run())).toBe(true)
  await app.work()
  expect(app.script.second).toHaveBeenCalledTimes(1)
})

test('more entities than one commit holds are migrated, projected, and built on by later events', async () => {
  const app = await open()
  for (const n of range(120)) await app.note(`p${n}`, 'old')
  app.script.first = async () => {
    for (const { entityID } of (await Varve.entitiesIDs('Patient', 500)).items) {
      const { id, notes } = (await Varve.entity(app.Patient, entityID))!
      await VarveDataMigrations.migrateEntity('Patient', id, new app.Patient(id, [notes[0].toUpperCase()]))
    }
  }
  await app.start()
  await app.work()
  await app.note('p7', 'later')
  await app.settle()
  expect(await (await openClinic(app.store)).notes('p7')).toEqual(['OLD', 'later'])
  expect((await app.rows('Chart')).filter(({ notes }) => notes[0] === 'OLD')).toHaveLength(120)
})

test('an event that arrives between the read and the migration is never undone', async () => {
  const app = await open()
  const rival = await openClinic(app.store)
  await app.note('p', 'a')
  let reads = 0
  const stale = async () => {
    const patient = (await Varve.entity(app.Patient, 'p'))!
    if (reads++ === 0) await rival.note('p', 'b')
    app.script.command = stale
    await VarveDataMigrations.migrateEntity(app.Patient, 'p', patient)
  }
  await app.run(stale)
  expect([reads, await app.notes('p')]).toEqual([2, ['a', 'b']])

  let runs = 0
  await app.run(() =>
    VarveDataMigrations.migrateEntity(app.Patient, 'p', async ({ id, notes }: any) => {
      if (runs++ === 0) await rival.note('p', 'c')
      return new app.Patient(id, [notes.join('+')])
    }),
  )
  expect(await app.notes('p')).toEqual(['a+b+c'])
})

test.each([
  [10, 'got an event after it was read'],
  [1, "is not among this migration's latest reads"],
])('a migration that remembers %i reads never undoes an event either', async (remembered, reason) => {
  const app = await open()
  const rival = await openClinic(app.store)
  const limit = jest.replaceProperty(migrationLimits, 'rememberedReads', remembered)
  for (const id of ['p', 'q']) await app.note(id, 'a')
  app.script.first = async () => {
    const patient = (await Varve.entity(app.Patient, 'p'))!
    await Varve.entity(app.Patient, 'q')
    await rival.note('p', 'b')
    await VarveDataMigrations.migrateEntity(app.Patient, 'p', patient)
  }
  const job = await app.start()
  await app.work()
  limit.restore()
  expect((await app.tasks(job))[0]).toMatchObject({ status: 'failed', error: expect.stringContaining(reason) })
  expect(await app.notes('p')).toEqual(['a', 'b', 'b', 'b'])
})

test('touching the entities that a command has read projects each once more, and runs no handler', async () => {
  const app = await open()
  for (const id of ['p', 'q']) await app.note(id, id)
  await app.run(async () => {
    for (const id of ['p', 'q', 'nobody']) await Varve.entity(app.Patient, id)
    for (const id of ['p', 'q', 'nobody']) await VarveTouchEntityHandler.touchEntity('Patient', id)
  })
  await app.settle()
  expect(await app.rows('Chart')).toMatchObject([{ notes: ['p'], updates: 2 }, { updates: 2 }])
  expect(app.script.seen.sort()).toEqual(['p', 'q'])
})
