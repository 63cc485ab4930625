import { ProjectionAction } from '../../../lib'
import { startBackfills } from '../../../lib/operations/rebuild'
import { project } from '../../../lib/read-models/projections/projector'
import { toHead } from '../../../lib/events/consumers/backlogs'
import { liveViews } from '../../../lib/read-models/catalog'
import { type Store, StoreError } from '../../../lib/store/store'
import { testClock } from '../../support/clock'
import { range, useLab, without } from '../../support/fixtures'
import { describeEachStore } from '../../support/stores'
import { bound, finish, generationsOf, inSmallPages, itemsOf, memoryStore, run, start } from './harness'

const lab = useLab()
const minutes = 60_000
const note = (id: string, value: unknown) => new lab.Noted(id, value, { folder: 'f' })

/** Notes a, b and c, with the values 1 and 2 each. `open` gives a cold process. */
async function seeded(store: Store = memoryStore(), domain = lab.domain) {
  const clock = testClock({ skipsWaits: true })
  const open = (through = store, deployed = lab.domain) => lab.open(through, { clock }, deployed)
  const app = open(store, domain)
  for (const value of [1, 2]) for (const id of ['a', 'b', 'c']) await app.commit(note(id, value))
  await app.settle()
  return { store, clock, open, app }
}

const failOn = (readModel: string, id: string) => {
  lab.script.projection = (name, note) => {
    if (name === readModel && note.id === id) throw new Error('Cannot file that')
  }
}

describeEachStore('A rebuild', (fresh) => {
  test('that is interrupted under live writes never shows a partial answer, and counts each event once', async () => {
    const { store, open, app, clock } = await seeded(await fresh())
    const counts: number[] = []
    const rebuilder = open(
      inSmallPages(store, async (page) => {
        if (page === 2) throw new StoreError('refused', 'Interrupted')
        if (page <= 4) await app.commit(note('a', `live ${page}`), note('c', `live ${page}`))
        await app.settle()
        counts.push((await open().rows('Page')).length)
      }),
    )

    expect(await run(rebuilder, 'rebuild')).toMatchObject({ status: 'done' })
    expect(new Set(counts)).toEqual(new Set([3]))
    const all = [1, 2, 'live 1', 'live 3', 'live 4']
    expect([await open().seen('Page', 'a'), await open().seen('Page', 'c')]).toEqual([all, all])
    expect(await open().seen('Folder', 'f')).toHaveLength(12)

    clock.pass(2 * minutes)
    await app.runJobs()
    expect(await generationsOf(store, 'Folder')).toEqual([2])
  })
})

describe('A rebuild', () => {
  test("uses today's projections, drops stale rows, runs no handler and writes no event", async () => {
    const { store, open, app } = await seeded()
    const events = await itemsOf(store, 'events')
    const handler = (lab.script.handler = jest.fn())
    lab.script.projection = (_, note) => (note.id === 'b' ? ProjectionAction.Skip : undefined)

    const { result } = await run(app, 'rebuild', { readModels: ['Page'] })
    expect(result).toEqual({ readModels: ['Page'], events: 6, parked: 0 })
    expect((await open().rows('Page')).map(({ id }) => id).sort()).toEqual(['a', 'c'])
    expect(await open().seen('Folder', 'f')).toHaveLength(6)
    expect(handler).not.toHaveBeenCalled()
    expect(await itemsOf(store, 'events')).toEqual(events)
  })

  test('of more than a page has a task for each segment of a store that has them, and counts each event once', async () => {
    const { store, open } = await seeded()
    const small = inSmallPages(store, () => undefined)
    const scan: Store['scan'] = async (table, after, segment) => {
      const { items, next } = await small.scan(table, after)
      return { items: items.filter(({ pk }) => segment === undefined || pk === `Note#${'abc'[segment]}`), next }
    }
    const app = open({ ...small, scan, segments: 3 })
    const job = await start(app, 'rebuild')
    await app.runJobs()

    expect(await job.tasks()).toMatchObject([{ result: { events: 6 } }, { result: 2 }, { result: 2 }, { result: 2 }])
    expect((await open().seen('Folder', 'f')).sort()).toEqual([1, 1, 1, 2, 2, 2])
    expect(await generationsOf(store, 'Folder')).toEqual([1, 2])
  })

  test('of no events ends at once, and the read model answers throughout', async () => {
    const app = lab.open(memoryStore())
    const job = await start(app, 'rebuild')
    expect(await app.rows('Page')).toEqual([])
    await app.runJobs()
    expect(await job.result()).toMatchObject({ events: 0 })
  })

  test('keeps the old rows fresh for a reader that has not switched, and then removes all of them', async () => {
    const { store, open, app, clock } = await seeded()
    const [old] = await liveViews(app.invocation(), [app.runtime.model.readModels.get('Folder')!])
    await app.rows('Page')
    await run(open(), 'rebuild')
    await app.commit(note('a', 3))
    await app.settle()
    expect(await app.seen('Page', 'a')).toEqual([1, 2, 3])
    expect(await generationsOf(store, 'Folder')).toEqual([1, 2])

    clock.pass(2 * minutes)
    await app.runJobs()
    // As on AWS, where nothing keeps a slow projector from writing.
    await project({ ...app.invocation(), deployGrace: minutes }, [toHead({ type: 'Note', id: 'a' })], { views: [old] })
    expect(await generationsOf(store, 'Folder')).toEqual([1, 2])
    clock.pass(17 * minutes)
    await app.runJobs()
    expect([await generationsOf(store, 'Folder'), await generationsOf(store, 'Page')]).toEqual([[2], [2]])
  })

  test('marks the rows that it replays, and not those that change later', async () => {
    const { store, app } = await seeded()
    await run(app, 'rebuild')
    await app.commit(note('a', 3))
    await app.settle()
    const rows = (await itemsOf(store, 'views')).filter(({ pk }) => pk.startsWith('row#Page#2#'))
    expect(Object.fromEntries(rows.map(({ sk, replayed }) => [sk, replayed]))).toEqual({
      a: undefined,
      b: true,
      c: true,
    })
  })

  test('in which a projection parks fails and leaves the old rows, unless failures are accepted', async () => {
    const { store, open, app } = await seeded()
    failOn('Page', 'b')
    expect(await run(app, 'rebuild')).toMatchObject({
      status: 'failed',
      error: expect.stringContaining('The projection Page failed on Note "b" at version 1.'),
    })
    expect(await open().rows('Page')).toHaveLength(3)
    expect(await generationsOf(store, 'Page')).toEqual([1])

    expect((await run(app, 'rebuild', { acceptFailures: true })).result).toMatchObject({ parked: 1 })
    expect(await open().rows('Page')).toHaveLength(2)
  })

  test('in which a reducer fails does not switch', async () => {
    const { app } = await seeded()
    lab.script.reducer = ({ id }) => {
      if (id === 'c') throw new Error('Cannot reduce that')
    }
    expect((await run(app, 'rebuild')).error).toContain('The reducer Note failed on Note "c"')
  })

  test('repairs a row whose projection was parked, once the code is fixed', async () => {
    failOn('Page', 'b')
    const { open, app } = await seeded()
    delete lab.script.projection
    expect(await run(app, 'rebuild')).toMatchObject({ status: 'done' })
    expect(await open().seen('Page', 'b')).toEqual([1, 2])
  })

  test('that is cancelled leaves nothing behind', async () => {
    const { store, open, app } = await seeded()
    const job = await start(app, 'rebuild')
    const rebuilder = open(inSmallPages(store, (page) => page === 2 && job.cancel()))
    expect(await finish(rebuilder, job)).toMatchObject({ status: 'cancelled' })
    await app.commit(note('a', 3))
    await app.settle()
    expect(await generationsOf(store, 'Page')).toEqual([1])
  })

  test('is refused for an unknown name, and while another runs', async () => {
    const { app } = await seeded()
    await expect(start(app, 'rebuild', { readModels: ['Pgae'] })).rejects.toThrow('no read model "Pgae". It has')
    await expect(start(app, 'rebuild', { entities: 'Note' })).rejects.toThrow('must be a list')
    const job = await start(app, 'rebuild')
    await expect(start(app, 'rebuild')).rejects.toThrow(`varve jobs watch ${job.id}`)
  })
})

describe('After a reducer has changed', () => {
  /** A snapshot and a warm projector that hold 25 values, which today's reducer would have doubled. */
  async function stale() {
    const seed = await seeded()
    await seed.app.commit(...range(25).map((value) => note('long', value)))
    await seed.app.settle()
    lab.script.reducer = (event) => void Object.assign(event, { value: 2 * (event.value as number) })
    lab.script.projection = (_, { id, values }, row) => ({ id: row, seen: id === 'long' ? [...values] : [] })
    return seed
  }
  const doubled = (count: number) => range(count).map((value) => 2 * value)

  test('neither a snapshot nor a warm entity reaches the rows that are being filled', async () => {
    const { store, open, app } = await stale()
    const rebuilder = open(
      inSmallPages(store, async (page) => {
        if (page !== 4) return
        await app.commit(note('long', 25))
        await app.settle()
      }),
    )
    await run(rebuilder, 'rebuild', { readModels: ['Page'] })
    expect(await open().seen('Page', 'long')).toEqual(doubled(26))
  })

  test('verify reports the snapshot, and a rebuild of the entity drops it', async () => {
    const { open, app } = await stale()
    const { result } = await run(open(), 'verify')
    expect(result.differences).toContainEqual({
      kind: 'snapshot',
      type: 'Note',
      id: 'long',
      problem: 'differs',
      fields: ['values'],
    })

    await run(open(), 'rebuild', { entities: ['Note'] })
    expect(await open().values('Note', 'long')).toEqual(doubled(25))
    await app.commit(note('long', 25), note('long', 26))
    await app.settle()
    expect(await open().seen('Page', 'long')).toEqual(doubled(27))
    expect((await run(open(), 'verify', { readModels: ['Page'] })).result).toMatchObject({ differing: 0, snapshots: 1 })
  })
})

describe('A read model that is new to an app with events', () => {
  const deployedLater = () => seeded(memoryStore(), without(lab.domain, 'Folder'))
  const codeOf = async (app: ReturnType<typeof lab.open>, query: string) =>
    (await app.graphql(query)).errors?.[0].extensions.code

  test('refuses every query until it is whole', async () => {
    const { store, open } = await deployedLater()
    const app = open()
    const queries = ['{ Folder(id: "f") { id } }', '{ ListFolders { items { id } } }']
    const codes = new Set<string>()
    const ask = async () => {
      for (const query of queries) codes.add(await codeOf(app, query))
    }
    await ask()
    await startBackfills(app.invocation())
    await open(inSmallPages(store, ask)).runJobs()

    expect(codes).toEqual(new Set(['ReadModelNotReadyError']))
    expect(await app.seen('Folder', 'f')).toHaveLength(6)
    expect(await generationsOf(store, 'Page')).toEqual([1])
  })

  test('waits for a parked failure to be resolved', async () => {
    const { open, clock } = await deployedLater()
    const app = open()
    failOn('Folder', 'b')
    await startBackfills(app.invocation())
    await app.runJobs()
    await expect(app.rows('Folder')).rejects.toThrow('still being filled')

    delete lab.script.projection
    const [{ id }] = await app.failures()
    await app.operate({ operation: 'retry', id }, app.invocation().deadline)
    clock.pass(minutes)
    await app.runJobs()
    expect(await app.seen('Folder', 'f')).toHaveLength(6)
  })

  test('gets the events that a projector with the earlier code takes during the deploy', async () => {
    const { store, clock, app: earlier } = await deployedLater()
    const app = lab.open(store, { clock, deployGrace: 5 * minutes })
    await startBackfills(app.invocation())
    await app.runJobs()
    await earlier.commit(note('a', 3))
    await earlier.settle()
    clock.pass(5 * minutes)
    await app.runJobs()
    expect(await app.seen('Folder', 'f')).toHaveLength(7)
  })
})

test.each([
  ['an index', { indexes: [{ sort: 'gone' }] }],
  ['the entities that it projects', { entities: [] }],
])('a read model whose rows differ from the code in %s fills itself, and answers meanwhile', async (_, change) => {
  const { store, open } = await seeded()
  const entry = (await store.get('views', { pk: 'catalog#Page', sk: 'generations' }))!
  const generations = JSON.stringify([{ ...JSON.parse(entry.generations as string)[0], ...change }])
  await store.write([{ op: 'put', table: 'views', item: { ...entry, generations } }])

  const app = open()
  await app.commit(note('a', 3))
  await app.settle()
  expect(await open().seen('Page', 'a')).toEqual([1, 2, 3])
  await app.runJobs()
  expect([await generationsOf(store, 'Page'), await generationsOf(store, 'Folder')]).toEqual([[1, 2], [1]])
  expect(await open().seen('Page', 'a')).toEqual([1, 2, 3])
})

describe('Verifying', () => {
  test('names each row that differs, is missing or should not be there, and changes none', async () => {
    lab.script.projection = (_, { id }) => (id === 'a' ? ProjectionAction.Skip : undefined)
    const { store, open, app } = await seeded()
    const rows = await app.rows('Page')
    lab.script.projection = (_, { id }) => ({ b: ProjectionAction.Skip, c: { id, seen: [] } })[id as string]

    expect((await run(app, 'verify', { readModels: ['Page'] })).result).toEqual({
      rows: 3,
      snapshots: 0,
      unsettled: 0,
      differing: 3,
      differences: expect.arrayContaining([
        { kind: 'row', type: 'Page', id: 'a', problem: 'missing' },
        { kind: 'row', type: 'Page', id: 'b', problem: 'extra' },
        { kind: 'row', type: 'Page', id: 'c', problem: 'differs', fields: ['seen'] },
      ]),
    })
    expect(await open().rows('Page')).toEqual(rows)
    expect(await generationsOf(store, 'Page')).toEqual([1])
  })

  test('counts every difference, and lists the first hundred', async () => {
    const { app } = await seeded()
    await app.commit(new lab.Noted('d', 1, { readers: range(120).map(String) }))
    await app.settle()
    lab.script.projection = () => ProjectionAction.Skip
    const { result } = await run(app, 'verify', { readModels: ['Inbox'] })
    expect([result.differing, result.differences.length]).toEqual([120, 100])
  })

  test('does not report a row that the projector reaches a moment later', async () => {
    const { store, open, app } = await seeded()
    await app.commit(note('a', 3))
    let compared = false
    const lagging: Store = {
      ...bound(store),
      async getMany(table, keys) {
        const answer = await store.getMany(table, keys)
        if (keys.filter(({ sk }) => sk === 'a').length === 2) [compared] = [true, await app.settle()]
        return answer
      },
    }
    expect((await run(open(lagging), 'verify', { readModels: ['Page'] })).result).toMatchObject({
      rows: 3,
      differing: 0,
    })
    expect(compared).toBe(true)
  })
})
