import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import path from 'node:path'
import { Varve, VarveDataMigrations } from '../../../lib'
import { storeSnapshot } from '../../../lib/events/entities/snapshots'
import { runDueTasks } from '../../../lib/jobs/drive'
import { Job } from '../../../lib/jobs/job'
import { taskKinds } from '../../../lib/operations/jobs'
import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import type { Store } from '../../../lib/store/store'
import { crashAfter, throwing } from '../../support/faults'
import { range } from '../../support/fixtures'
import { describeEachStore, holdersOf } from '../../support/stores'
import { openClinic } from '../../jobs/clinic'

const marker = 'XYZZY'
const memory = () => openEmbeddedStore(':memory:')

/** The marker is in a patient's events, actor, migrated state, snapshot, rows, index, receipts and failures. */
async function seeded(store: Store) {
  const app = await openClinic(store)
  app.reset()
  const user = { username: marker, roles: [], claims: {} }
  await app.note('other', 'kept')
  await app.note('p', ...range(20).map((n) => `${marker} ${n}`))
  await app.run(() => VarveDataMigrations.migrateEntity(app.Patient, 'p', (patient) => patient))
  await app.run(() => Varve.entity(app.Patient, 'p'), { idempotencyKey: 'read' })
  await app.settle()
  await app.run((register) => (register.events(new app.Noted('p', marker)), marker), { user, idempotencyKey: 'write' })
  app.script.fails = true
  await app.settle()
  app.script.fails = false
  return { ...app, user, erase: (): Promise<string> => app.run(async () => (await Varve.erase(app.Patient, 'p')).id) }
}

const holders = (store: Store) => holdersOf(store, marker)

describeEachStore('erasing an entity', (fresh) => {
  test('takes it out of every load at once, and then out of every item, and leaves its versions', async () => {
    const store = await fresh()
    const app = await seeded(store)
    const warm = await openClinic(store)
    await warm.notes('p')
    expect(await holders(store)).toEqual(['Patient', 'failure', 'index', 'receipt', 'row', 'snapshot'])

    const job = await app.erase()
    expect([await warm.notes('p'), await (await openClinic(store)).notes('p')]).toEqual([undefined, undefined])
    await app.work()

    expect(await app.tasks(job)).toMatchObject([{ status: 'done', result: { events: 22 } }])
    expect(await holders(store)).toEqual([])
    expect(await app.failures()).toEqual([])
    expect(await app.events('Patient', 'p')).toHaveLength(23)
    expect(await app.rows('Chart')).toMatchObject([{ id: 'other' }])
    expect([...(await app.row('Ward', 'north')).latest]).toEqual([['other', 'kept']])
  })
})

test("after an erasure, no file of the embedded store has the entity's data", async () => {
  const directory = mkdtempSync(path.join(tmpdir(), 'varve-erasure-'))
  const files = () => readdirSync(directory).filter((name) => readFileSync(path.join(directory, name)).includes(marker))
  const store = openEmbeddedStore(path.join(directory, 'varve.db'))
  try {
    const app = await seeded(store)
    expect(files()).not.toEqual([])
    await app.erase()
    await app.work()
    expect(files()).toEqual([])
  } finally {
    store.close()
    rmSync(directory, { recursive: true })
  }
})

test('an erasure is finished by another worker, whichever write a crash follows', async () => {
  for (let writes = 0, finished = false; !finished; writes++) {
    const store = memory()
    const app = await seeded(store)
    const job = await app.erase()
    const dying = await openClinic(crashAfter(store, writes))
    await runDueTasks(dying.invocation(), taskKinds)
    finished = (await app.tasks(job))[0].status === 'done'
    app.clock.pass(60_000)
    await app.work()
    expect([writes, (await app.tasks(job))[0].status, await holders(store)]).toEqual([writes, 'done', []])
  }
})

test('neither old records nor a slow snapshot bring an erased entity back, and its id starts afresh', async () => {
  const store = memory()
  const app = await seeded(store)
  const records = await app.records()
  await app.erase()
  await app.note('p', 'new')
  await app.work()
  await app.deliver(records)
  await storeSnapshot(
    app.invocation(),
    { type: 'Patient', id: 'p' },
    { version: 22, epoch: 0, data: marker, storedAt: 0 },
  )

  expect(await holders(store)).toEqual([])
  expect(await app.row('Chart', 'p')).toMatchObject({ notes: ['new'], updates: 1 })
  expect(app.script.seen.at(-1)).toBe('new')
})

test('an erasure reaches what a migration has seen: in a receipt, and in the error of its job', async () => {
  const store = memory()
  const app = await seeded(store)
  let seen: unknown
  const migrate = () =>
    VarveDataMigrations.migrateEntity(app.Patient, 'p', (patient: any) => ((seen = patient.notes), patient))
  await app.run(async () => (await migrate(), seen), { idempotencyKey: 'migrate' })
  app.script.first = async () => throwing(`Cannot tidy ${(await Varve.entity(app.Patient, 'p'))?.notes}`)()
  const job = await app.run(async () => (await VarveDataMigrations.start())!.id)
  await app.work()
  expect(await holders(store)).toContain('job')

  await app.erase()
  await app.work()
  expect([await holders(store), (await app.tasks(job))[0].status]).toEqual([[], 'failed'])
})

test('a command whose result was erased still does not run again', async () => {
  const app = await seeded(memory())
  await app.erase()
  await app.work()
  const handle = jest.fn()
  await expect(app.run(handle, { user: app.user, idempotencyKey: 'write' })).rejects.toThrow(
    'its result has been erased',
  )
  expect(handle).not.toHaveBeenCalled()
})

test('an erasure cannot be cancelled, and one of nothing is refused', async () => {
  const app = await seeded(memory())
  await expect(new Job(app.invocation(), await app.erase()).cancel()).rejects.toThrow('cannot be cancelled')
  await expect(app.run(() => Varve.erase('Patient', 'nobody'))).rejects.toThrow('has no events')
})

test('deleting an event leaves the entity that the others make, and runs the un-projections', async () => {
  const store = memory()
  const app = await openClinic(store)
  app.reset()
  await app.note('p', 'a', marker, ...range(20).map(String))
  await app.settle()
  const { createdAt } = (await app.run(() => Varve.events({ entity: 'Patient', entityID: 'p' })))[0]
  const remove = (more = {}) =>
    app.run(() => Varve.deleteEvent({ entityTypeName: 'Patient', entityID: 'p', createdAt, ...more }))

  await expect(remove()).rejects.toThrow('Choose one with entityVersion')
  expect(await remove({ entityVersion: 2 })).toBe(true)
  const left = ['a', ...range(20).map(String)]
  expect(await (await openClinic(store)).notes('p')).toEqual(left)
  await app.work()
  // The sequenced rows are rebuilt, and the old ones are kept for a while.
  app.clock.pass(120_000)
  await app.work()

  expect(await (await openClinic(store)).notes('p')).toEqual(left)
  expect(await app.rows('Ward')).toEqual([])
  expect(await app.row('Chart', 'p')).toMatchObject({ notes: left, updates: 21 })
  expect(await holders(store)).toEqual([])
  const { data } = await app.graphql('{ eventsByEntity(entity: Patient, entityID: "p") { value deletedAt } }')
  expect(data.eventsByEntity.at(-2)).toEqual({ value: {}, deletedAt: expect.any(String) })
  expect(await remove({ entityVersion: 2 })).toBe(false)
})
