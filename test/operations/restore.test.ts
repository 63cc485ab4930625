import { Varve } from '../../lib'
import { openEmbeddedStore } from '../../lib/store/embedded/store'
import type { Store, Table } from '../../lib/store/store'
import { range, useLab } from '../support/fixtures'

const lab = useLab()
const far = () => Date.now() + 50_000

/** Point-in-time recovery gives a new table, with the items of that moment and an empty stream. */
const backUp = async (store: Store, table: Table) => (await store.scan(table)).items.map((item) => ({ table, item }))

async function restore(...backups: Awaited<ReturnType<typeof backUp>>[]) {
  const store = openEmbeddedStore(':memory:')
  for (const write of backups.flat()) await store.write([{ op: 'put', ...write }])
  return lab.open(store)
}

/** Backups from when a note had 2 events, and from when it had 22. */
async function history() {
  lab.script.handler = ({ id, value }, register) => register.events(new lab.Echoed(id, value))
  const store = openEmbeddedStore(':memory:')
  const app = lab.open(store)
  const moment = async (values: number[]) => {
    await app.commit(...values.map((value) => new lab.Noted('n', value)))
    await app.settle()
    return {
      events: await backUp(store, 'events'),
      state: await backUp(store, 'state'),
      views: await backUp(store, 'views'),
    }
  }
  return { first: await moment([1]), early: await moment([2]), late: await moment(range(20, 3)) }
}

test('events and state of one moment, with empty views, catch up and go on', async () => {
  const { early } = await history()
  const app = await restore(early.events, early.state)
  expect(await app.operate({ operation: 'catchUp' }, far())).toMatchObject({ done: true, postponed: 0 })
  await app.commit(new lab.Noted('n', 'after'))
  await app.settle()
  expect(await app.seen('Page', 'n')).toEqual([1, 2, 'after'])
  expect(await app.values('Echo', 'n')).toEqual([1, 2, 'after'])
})

test('state from before the events has the handlers in between run again', async () => {
  const { first, early } = await history()
  const app = await restore(early.events, first.state)
  await app.settle()
  expect(await app.values('Echo', 'n')).toEqual([1, 2, 2])
})

test.each([
  ['state', 'OnNoted'],
  ['views', 'Page'],
] as const)('a checkpoint in %s beyond the head is an error, and the record is kept', async (table, consumer) => {
  const { early, late } = await history()
  const app = await restore(early.events, late[table])
  await app.commit(new lab.Noted('n', 'after'))
  expect(await app.deliver((await app.records()).filter(({ item }) => item.pk === 'Note#n'))).not.toEqual([])
  const errors = app.logs.filter(({ level }) => level === 'error').map(({ details }) => (details[0] as Error).message)
  expect(errors.join()).toMatch(
    new RegExp(`The checkpoint of (${consumer}|everything|Folder|Inbox) is at version 22 of Note "n"`),
  )
  expect(await app.failures()).toEqual([])
})

test('a command does not build on a snapshot that the log lacks', async () => {
  const { early, late } = await history()
  const app = await restore(early.events, late.views)
  const handle = async (register) => register.events(new lab.Noted('n', await Varve.entity(lab.Note, 'n')))
  await expect(app.run(handle)).rejects.toThrow('The snapshot is at version 22')
  expect(await app.events('Note', 'n')).toHaveLength(2)
})
