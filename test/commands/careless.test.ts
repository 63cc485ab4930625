import { randomBytes } from 'node:crypto'
import { setTimeout as delay } from 'node:timers/promises'
import { type Register, Varve } from '../../lib'
import { openEmbeddedStore } from '../../lib/store/embedded/store'
import { testClock } from '../support/clock'
import { throwing, withOutage } from '../support/faults'
import { useLab } from '../support/fixtures'

const lab = useLab()
const memory = () => openEmbeddedStore(':memory:')

test.each([
  ['the present state', () => Varve.entity(lab.Echo, 'a')],
  ['a past state', () => Varve.entity(lab.Echo, 'a', { version: 1 })],
])('a handler that catches a failed read of %s commits nothing', async (_, read) => {
  const { store, outage } = withOutage(memory())
  await lab.open(store).commit(new lab.Echoed('a', 'first owner'))
  const app = lab.open(store, { clock: testClock() })
  outage.reads = true
  const run = app.run(async (register) => {
    const existing = await read().catch(() => undefined)
    outage.reads = false
    if (!existing) register.events(new lab.Echoed('a', 'second owner'))
  })
  await expect(run).rejects.toThrow('throttled')
  expect(await app.values('Echo', 'a')).toEqual(['first owner'])
})

test('events are stored as they were when they were registered', async () => {
  const app = lab.open(memory())
  await app.run((register) => {
    const batch: string[] = []
    for (const id of ['a', 'b', 'c', 'd']) {
      if (batch.push(id) < 2) continue
      register.events(new lab.Echoed('batches', batch))
      batch.length = 0
    }
  })
  expect(await app.values('Echo', 'batches')).toEqual([
    ['a', 'b'],
    ['c', 'd'],
  ])
})

describe('A forgotten await', () => {
  const note = (register: Register) => register.events(new lab.Echoed('a', 1))
  const slips: [string, (register: Register) => void][] = [
    ['on a read', (register) => void Varve.entity(lab.Echo, 'a').then(() => note(register))],
    ['on an async function', (register) => void (async () => (await Varve.entity(lab.Echo, 'a'), note(register)))()],
    [
      'before other work',
      (register) => void (async () => (await Varve.entity(lab.Echo, 'a'), await delay(5), note(register)))(),
    ],
    [
      'on a loop of reads',
      () =>
        void (async () => {
          for (let n = 0; n < 200; n++) await Varve.entity(lab.Echo, 'a')
        })(),
    ],
    ['in forEach', (register) => ['a', 'b'].forEach(async (id) => (await Varve.entity(lab.Echo, id), note(register)))],
    [
      'on a search of rows',
      (register) =>
        void Varve.readModel(lab.Page)
          .search()
          .then(() => note(register)),
    ],
  ]

  test.each(slips)('%s fails a command, and names it', async (_, slip) => {
    const app = lab.open(memory())
    lab.script.command = slip
    const { errors } = await app.graphql('mutation { Run }')
    expect(errors).toMatchObject([
      { extensions: { code: 'UnawaitedError' }, message: expect.stringMatching(/^Run .*An await is missing/) },
    ])
    expect(await app.records()).toEqual([])
  })

  test('parks an event handler', async () => {
    const app = lab.open(memory(), { clock: testClock() })
    lab.script.handler = (_, register) => slips[0][1](register)
    await app.commit(new lab.Noted('n', 1))
    await app.settle()
    expect(await app.failures()).toMatchObject([
      { error: { name: 'UnawaitedError', message: expect.stringMatching(/^OnNoted /) } },
    ])
  })

  test('on a flush is waited for', async () => {
    const app = lab.open(memory())
    await app.run((register) => void note(register).flush())
    expect(await app.values('Echo', 'a')).toEqual([1])
  })

  test('on a flush that fails, fails the command', async () => {
    const { store, outage } = withOutage(memory())
    outage.writes = true
    await expect(
      lab.open(store, { clock: testClock() }).run((register) => void note(register).flush()),
    ).rejects.toThrow('throttled')
  })

  test('on work outside Varve gets an error when that work registers an event', async () => {
    const app = lab.open(memory())
    let kept!: Register
    await app.run((register) => void (kept = register))
    expect(() => note(kept)).toThrow(/after its handler had ended.*Await that work in Run/)
  })
})

describe('A call that the handler has rightly stopped waiting for', () => {
  const search = () => Varve.readModel(lab.Page).search()
  const twoReads = async () => [await Varve.entity(lab.Echo, 'x'), await Varve.entity(lab.Echo, 'y')]

  test.each([
    ['has lost a race', () => Promise.race([search(), Promise.resolve()])],
    ['is in a function that has lost a race', () => Promise.any([twoReads(), Promise.resolve()])],
    ['goes on to make random bytes', () => Promise.race([twoReads().then(() => randomBytes(8)), Promise.resolve()])],
    ['was beside a failure', () => Promise.all([search(), Promise.reject(new Error('down'))]).catch(() => {})],
  ])('and that %s does not fail the run', async (_, wait) => {
    const app = lab.open(memory())
    await app.run(async (register) => (await wait(), void register.events(new lab.Echoed('a', 1))))
    expect(await app.values('Echo', 'a')).toEqual([1])
  })

  test('can be awaited by a later request', async () => {
    const app = lab.open(memory())
    await app.commit(new lab.Echoed('rates', 1))
    let cached: Promise<any>
    await app.run(() => void (cached = Varve.entity(lab.Echo, 'rates', { serializable: false })))
    expect(await app.run(async () => (await cached).values)).toEqual([1])
  })
})

describe('An event that its reducer throws on', () => {
  test.each([
    ['without a guard', () => Varve.entity(lab.Note, 'a', { serializable: false })],
    [
      'and released it',
      (register: Register) => Varve.entity(lab.Note, 'a').then(() => register.flush({ release: true })),
    ],
  ])('is refused where the handler has read the entity %s', async (_, read) => {
    const app = lab.open(memory())
    lab.script.reducer = throwing('It makes no sense.')
    const run = app.run(async (register) => (await read(register), void register.events(new lab.Noted('a', 1))))
    await expect(run).rejects.toThrow('on which the reducer')
    expect(await app.records()).toEqual([])
  })

  test('is refused where the handler has read the entity, at no further request', async () => {
    const store = memory()
    const requests = jest.spyOn(store, 'query')
    const app = lab.open(store)
    await app.commit(new lab.Noted('a', 1))
    lab.script.reducer = ({ value }) => value === 'bad' && throwing('It makes no sense.')()

    const run = app.run(async (register) => {
      await Varve.entity(lab.Note, 'a')
      requests.mockClear()
      register.events(new lab.Noted('a', 2), new lab.Noted('a', 'bad'))
    })
    await expect(run).rejects.toThrow('Run registered Noted, on which the reducer of Note "a" fails')
    expect(requests).not.toHaveBeenCalled()
    expect(await app.values('Note', 'a')).toEqual([1])
  })

  test('is refused after a flush too, on the state that the flush made', async () => {
    const app = lab.open(memory())
    lab.script.reducer = ({ value }) => value === 'bad' && throwing('It makes no sense.')()
    const run = app.run(async (register) => {
      await Varve.entity(lab.Note, 'a')
      await register.events(new lab.Noted('a', 1)).flush()
      register.events(new lab.Noted('a', 'bad'))
    })
    await expect(run).rejects.toThrow('on which the reducer')
    expect(await app.values('Note', 'a')).toEqual([1])
  })
})
