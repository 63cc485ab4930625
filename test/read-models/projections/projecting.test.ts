import { ProjectionAction } from '../../../lib'
import { testClock } from '../../support/clock'
import { busy, crashAfter, hookWrites, lost } from '../../support/faults'
import { openBank, range, useLab, without } from '../../support/fixtures'
import { describeEachStore } from '../../support/stores'

const lab = useLab()
const far = () => Date.now() + 50_000

describeEachStore('Records', (fresh) => {
  async function threeCommits() {
    const store = await fresh()
    const app = lab.open(store)
    for (const value of [1, 2, 3]) await app.commit(new lab.Noted('a', value, { folder: 'f' }))
    lab.script.handler = (event, register) => register.events(new lab.Echoed('a', event.value))
    return { store, app, records: await app.records() }
  }

  async function expectEachOnce(app: ReturnType<typeof lab.open>) {
    expect(await app.seen('Page', 'a')).toEqual([1, 2, 3])
    expect(await app.seen('Folder', 'f')).toEqual([1, 2, 3])
    expect(await app.values('Echo', 'a')).toEqual([1, 2, 3])
  }

  test.each([
    ['as 2, 3, 1 in one batch', [[1, 2, 0]]],
    ['as 2, 3, 1 in three batches', [[1], [2], [0]]],
    ['in a batch that comes three times', Array(3).fill([0, 1, 2])],
    ['without the first two, which expired', [[2]]],
  ])('that arrive %s are consumed once, in order', async (_, batches: number[][]) => {
    const { store, app, records } = await threeCommits()
    for (const batch of batches) expect(await lab.open(store).deliver(batch.map((index) => records[index]))).toEqual([])
    await expectEachOnce(app)
  })

  test('that reach four workers at once are consumed once', async () => {
    const { store, app, records } = await threeCommits()
    await Promise.all(range(4).map(() => lab.open(store).deliver(records)))
    await expectEachOnce(app)
  })

  test('are consumed once, whichever write a crash follows', async () => {
    for (let writes = 0, crashed = true; crashed; writes++) {
      const { store, app, records } = await threeCommits()
      crashed = (await lab.open(crashAfter(store, writes)).deliver(records)).length > 0
      await app.deliver(records)
      await expectEachOnce(app)
    }
  })

  test('are consumed once when the answer to every write is lost once', async () => {
    const { store, app, records } = await threeCommits()
    const answered = new Set<unknown>()
    const forgetful = hookWrites(store, async (writes, apply) => {
      const result = await apply()
      if (answered.has(writes)) return result
      answered.add(writes)
      throw lost()
    })
    expect(await lab.open(forgetful).deliver(records)).toEqual([])
    await expectEachOnce(app)
  })

  test('come again after a store outage, and nothing is parked', async () => {
    const { store, app, records } = await threeCommits()
    const down = lab.open(
      hookWrites(store, () => Promise.reject(busy())),
      { clock: testClock() },
    )
    expect(new Set(await down.deliver(records))).toEqual(new Set(records.map(({ id }) => id)))
    expect(await app.failures()).toEqual([])
  })

  test('come again when the invocation is out of time', async () => {
    const { app, records } = await threeCommits()
    expect(await app.projector.consume(records, Date.now() - 1)).toHaveLength(3)
    expect(await app.reactor.consume(records, Date.now() - 1)).toHaveLength(3)
  })
})

describeEachStore('Projections', (fresh) => {
  test('100 entities into one row that does not exist yet, from four workers, count 100', async () => {
    const store = await fresh()
    const bank = await openBank(store)
    await bank.command('Deposit', { accountIds: range(100).map(String), amount: 1 })
    const records = await bank.records()

    await Promise.all(range(4).map(async (n) => (await openBank(store)).deliver(records.slice(n * 25, n * 25 + 25))))

    expect(await bank.rows('BankTotal')).toEqual([{ id: 'bank', total: 100, updates: 100 }])
  })

  test('a shared row does not grow with the number of entities in it', async () => {
    const store = await fresh()
    const bank = await openBank(store)
    for (const first of [0, 100, 200])
      await bank.command('Deposit', { accountIds: range(100, first).map(String), amount: 1 })
    const sizes: number[] = []
    const watched = hookWrites(store, (writes, apply) => {
      for (const write of writes)
        if (write.op === 'put' && write.item.sk === 'bank') sizes.push(JSON.stringify(write.item).length)
      return apply()
    })

    await (await openBank(watched)).settle()

    expect((await bank.row('BankTotal', 'bank')).total).toBe(300)
    expect(Math.max(...sizes)).toBeLessThan(200)
  })

  test('a deleted row is not brought back by a duplicate record, but a later event can make it anew', async () => {
    const store = await fresh()
    const app = lab.open(store)
    await app.commit(new lab.Noted('a', 1, { folder: 'f' }))
    const [first] = await app.records()
    await app.commit(new lab.Noted('a', 2, { folder: 'f', deleted: true }))
    await app.settle()

    await lab.open(store).deliver([first])
    expect([await app.rows('Page'), await app.rows('Folder')]).toEqual([[], []])

    await app.commit(new lab.Noted('a', 3))
    await app.settle()
    expect(await app.seen('Page', 'a')).toEqual([3])
  })

  test('Skip leaves a row as it is, and creates none', async () => {
    const app = lab.open(await fresh())
    lab.script.projection = (_, note) => (note.last === 'skip' ? ProjectionAction.Skip : undefined)
    await app.commit(new lab.Noted('a', 1), new lab.Noted('a', 'skip'), new lab.Noted('b', 'skip'))
    await app.settle()
    expect(await app.rows('Page')).toEqual([{ id: 'a', seen: [1] }])
  })

  test('an array join calls once for each distinct id; a filter join for each match, or once without a row', async () => {
    const app = lab.open(await fresh())
    await app.commit(
      new lab.Noted('a', 1, { readers: ['x1', 'x2', 'y1', 'x1'] }),
      new lab.Noted('a', 2, { label: 'x' }),
      new lab.Noted('a', 3, { label: 'z' }),
    )
    await app.settle()

    expect(await app.rows('Inbox')).toEqual([
      { id: 'unmatched z', seen: [3] },
      { id: 'x1', seen: [1, 2] },
      { id: 'x2', seen: [1, 2] },
      { id: 'y1', seen: [1] },
    ])
  })

  test('a fan-out to 450 rows, by array and by filter, counts each once though its workers keep crashing', async () => {
    const store = await fresh()
    const app = lab.open(store)
    await app.commit(
      new lab.Noted('a', 1, { readers: range(450).map((n) => `r${n}`) }),
      new lab.Noted('a', 2, { label: 'r' }),
    )
    const records = await app.records()

    let crashes = 0
    while ((await lab.open(crashAfter(store, 2)).projector.consume(records, far())).length > 0) crashes += 1

    expect(crashes).toBeGreaterThan(3)
    expect((await app.rows('Inbox')).map(({ seen }) => seen)).toEqual(Array(450).fill([1, 2]))
  })

  test('a fan-out into large rows is split by size too', async () => {
    const app = lab.open(await fresh())
    await app.commit(new lab.Noted('a', 'x'.repeat(300_000), { readers: range(16).map(String) }))
    await app.settle()
    expect(await app.rows('Inbox')).toHaveLength(16)
  })

  test('a history longer than one stretch is projected to its end', async () => {
    const bank = await openBank(await fresh())
    for (let commit = 0; commit < 5; commit++)
      await bank.command('Deposit', { accountIds: ['a'], amount: 1, times: 1000 })
    await bank.deliver((await bank.records()).slice(-1))
    expect(await bank.row('BankTotal', 'bank')).toMatchObject({ total: 5000, updates: 5000 })
  })

  test('a read model that is deployed later starts from the first event, behind the snapshot', async () => {
    const store = await fresh()
    const before = lab.open(store, {}, without(lab.domain, 'Folder'))
    await before.commit(...range(25).map((n) => new lab.Noted('a', n, { folder: 'f' })))
    await before.settle()

    const after = lab.open(store)
    await after.commit(new lab.Noted('a', 25, { folder: 'f' }))
    await after.deliver((await after.records()).slice(-1))
    await after.runJobs()

    expect([await after.seen('Folder', 'f'), await after.seen('Page', 'a')]).toEqual([range(26), range(26)])
  })
})

describeEachStore('A projection or reducer that throws', (fresh) => {
  test('is parked for that entity and read model alone, and leaves no trace of the failed call', async () => {
    const app = lab.open(await fresh())
    lab.script.projection = (readModel, note) => {
      if (readModel === 'Folder' && note.last === 'bad') throw new Error('Cannot file that')
    }
    const note = (id: string, value: string) => new lab.Noted(id, value, { folder: 'f' })
    await app.commit(note('a', 'a1'), note('b', 'b1'), note('b', 'bad'), note('b', 'b3'), note('c', 'c1'))
    await app.settle()
    await app.commit(note('b', 'b4'))
    await app.settle()

    expect((await app.seen('Folder', 'f')).sort()).toEqual(['a1', 'b1', 'c1'])
    expect(await app.seen('Page', 'b')).toEqual(['b1', 'bad', 'b3', 'b4'])
    expect(await app.failures()).toMatchObject([
      {
        consumer: { kind: 'projection', name: 'Folder' },
        stream: { type: 'Note', id: 'b' },
        version: 2,
        event: 'Noted',
        attempts: 3,
        error: { message: 'Cannot file that' },
      },
    ])
  })

  test('only once is tried again, and not parked', async () => {
    const app = lab.open(await fresh())
    lab.script.projection = jest.fn().mockImplementationOnce(() => Promise.reject(new Error('A hiccup')))
    await app.commit(new lab.Noted('a', 1))
    await app.settle()
    expect([await app.seen('Page', 'a'), await app.failures()]).toEqual([[1], []])
  })

  test.each([
    [null, /returned null. Return the row/],
    [{ id: 'other' }, /was called for the row "a", and returned one with the id "other"/],
    [{ seen: [Symbol()] }, /Page.seen\[0\] cannot be stored/],
  ])('or returns what is no row, is parked with the reason (%#)', async (result, message) => {
    const app = lab.open(await fresh())
    lab.script.projection = () => result
    await app.commit(new lab.Noted('a', 1))
    await app.settle()
    expect((await app.failures())[0].error.message).toMatch(message)
  })

  test('stops an entity at that event, for its rows and for commands alike', async () => {
    const app = lab.open(await fresh())
    lab.script.reducer = ({ value }) => {
      if (value === 2) throw new Error('Cannot reduce that')
    }
    await app.commit(...[1, 2, 3].map((n) => new lab.Noted('a', n)), new lab.Noted('b', 1))
    await app.settle()

    expect([await app.seen('Page', 'a'), await app.seen('Page', 'b')]).toEqual([[1], [1]])
    expect(await app.failures()).toMatchObject([{ consumer: { kind: 'reducer', name: 'Note' }, version: 2 }])
    await expect(app.entity('Note', 'a')).rejects.toThrow(
      'Note "a" cannot be loaded: reducing Noted at version 2 failed.',
    )
  })
})

describeEachStore('In the middle of a deploy', (fresh) => {
  test('a projector that does not know an entity yet waits for its own update', async () => {
    const store = await fresh()
    await lab.open(store).commit(new lab.Echoed('a', 1))
    const old = lab.open(store, { deployGrace: 60_000 }, without(lab.domain, 'Echo'))
    expect(await old.projector.consume(await old.records(), far())).toHaveLength(1)
  })
})
