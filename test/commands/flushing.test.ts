import { type Register, UUID, Varve } from '../../lib'
import { requestDeletion } from '../../lib/operations/erasure/request'
import { openEmbeddedStore } from '../../lib/store/embedded/store'
import { testClock } from '../support/clock'
import { atFirst, throwing, withOutage } from '../support/faults'
import { range, useLab } from '../support/fixtures'
import { describeEachStore } from '../support/stores'

const lab = useLab()
const memory = () => openEmbeddedStore(':memory:')
const staff = ['ann', 'bob', 'cy', 'dee']
const key = { idempotencyKey: 'k' }
type App = ReturnType<typeof lab.open>

/** Pays each person who has not been paid, so a rerun reads its own flushes. */
function payroll(people: string[], { keyed = true, before = undefined as ((id: string) => unknown) | undefined } = {}) {
  return async (register: Register) => {
    for (const id of people) {
      if (!(await Varve.entity(lab.Echo, id))) {
        await before?.(id)
        register.events(new lab.Echoed(id, 100))
      }
      await register.flush(keyed ? { key: `pay ${id}`, release: true } : undefined)
    }
  }
}

const paid = (app: App, people = staff) => Promise.all(people.map(async (id) => (await app.values('Echo', id)) ?? []))
const failingOnceAt = (name: string) => {
  const fail = atFirst(throwing('The rates service is down.'))
  return (id: string) => id === name && fail()
}

async function handle(app: App, handler: (register: Register) => Promise<unknown>) {
  lab.script.handler = (_, register) => handler(register)
  await app.commit(new lab.Noted('run', 1))
  await app.settle()
}

describeEachStore('A handler that runs again after it has flushed', (fresh) => {
  test('pays everyone once if its flushes have keys', async () => {
    const app = lab.open(await fresh(), { clock: testClock() })
    await handle(app, payroll(staff, { before: failingOnceAt('cy') }))
    expect([await paid(app), await app.failures()]).toEqual([[[100], [100], [100], [100]], []])
  })

  test('is parked if they have none, and finishes on a retry once it has been given keys', async () => {
    const app = lab.open(await fresh(), { clock: testClock() })
    await handle(app, payroll(staff, { keyed: false, before: failingOnceAt('cy') }))
    const [failure] = await app.failures()
    expect(failure.error.message).toMatch(/flushes them for other entities.*register.flush\(\{ key/)
    expect(await paid(app)).toEqual([[100], [100], [], []])

    lab.script.handler = (_, register) => payroll(staff)(register)
    await app.operate({ operation: 'retry', id: failure.id }, Date.now() + 50_000)
    expect([await paid(app), await app.failures()]).toEqual([[[100], [100], [100], [100]], []])
  })

  test.each([true, false])(
    'as a command that is resent after an outage never answers wrongly, keys: %s',
    async (keyed) => {
      const { store, outage } = withOutage(await fresh())
      const app = lab.open(store, { clock: testClock() })
      const first = app.run(payroll(staff, { keyed, before: (id) => (outage.writes = id === 'cy') }), 'Run', key)
      await expect(first).rejects.toThrow('throttled')
      outage.writes = false

      const second = await app.run(payroll(staff, { keyed }), 'Run', key).catch((error) => error.message)
      if (keyed) expect([second, await paid(app)]).toEqual([undefined, [[100], [100], [100], [100]]])
      else expect([second, await paid(app)]).toEqual([expect.stringContaining('key'), [[100], [100], [], []]])
    },
  )
})

describe('A rerun', () => {
  const resend = async (app: App, handler: (register: Register, isFirst: boolean) => Promise<unknown>) => {
    const first = app.run(async (register) => (await handler(register, true), throwing('died')()), 'Run', key)
    await expect(first).rejects.toThrow('died')
    return app.run((register) => handler(register, false), 'Run', key)
  }

  test('is given the id that the first run generated before it awaited anything', async () => {
    const app = lab.open(memory())
    const id = await resend(app, async (register, isFirst) => {
      const id = String(UUID.generate())
      await register.events(new lab.Echoed(id, 'opened')).flush()
      if (!isFirst) register.events(new lab.Echoed(id, 'funded'))
      return id
    })
    expect([await app.values('Echo', id), (await app.records()).length]).toEqual([['opened', 'funded'], 2])
  })

  test('cannot use another id for what the first run has stored', async () => {
    const app = lab.open(memory())
    const second = resend(app, async (register, isFirst) => {
      const id = crypto.randomUUID()
      await register.events(new lab.Echoed(id, 'opened')).flush({ key: 'open' })
      if (!isFirst) register.events(new lab.Echoed(id, 'funded'))
    })
    await expect(second).rejects.toThrow('under another id')
    expect(await app.records()).toHaveLength(1)
  })

  const uses: [string, (id: string, register: Register) => unknown][] = [
    ['a later event', (id, register) => void register.events(new lab.Echoed('b', { line: id }))],
    ['a timer', (id, register) => void register.schedule(new lab.Run(), { after: 1000, id: `pay ${id}` })],
    ['a part of its result', (id) => `/lines/${id}`],
  ]

  describe.each(['payload', 'entity'])('whose flush has another fresh id for its %s', (place) => {
    test.each(uses)('cannot use it in %s', async (_, use) => {
      const app = lab.open(memory())
      const second = resend(app, async (register, isFirst) => {
        await Varve.entity(lab.Echo, 'settings')
        const id = String(UUID.generate())
        await register
          .events(place === 'entity' ? new lab.Echoed(id, 1) : new lab.Echoed('a', id))
          .flush({ key: 'add' })
        return isFirst || use(id, register)
      })
      await expect(second).rejects.toThrow('under another id')
    })
  })

  test('cannot answer with the fresh id of a timer that the first run has set', async () => {
    const second = resend(lab.open(memory()), async (register) => {
      await Varve.entity(lab.Echo, 'settings')
      const id = register.schedule(new lab.Run(), { after: 1000, id: UUID.generate() })
      await register.flush({ key: 'remind' })
      return id
    })
    await expect(second).rejects.toThrow('under another id')
  })

  test.each([1, 300])('can use ids that it has read or was given, among %i others', async (count) => {
    const app = lab.open(memory())
    const known = range(count).map(() => crypto.randomUUID())
    const hired = crypto.randomUUID()
    const result = await resend(app, async (register, isFirst) => {
      const staff = (await Varve.entity(lab.Echo, 'team'))?.values ?? []
      await register.events(new lab.Echoed('log', [known, staff, register.requestID])).flush({ key: 'start' })
      if (isFirst) await app.interject(new lab.Echoed('team', hired))
      return [known[0], ...staff, register.requestID]
    })
    expect(result).toEqual([known[0], hired, expect.any(String)])
  })

  test('can use the UUIDs that the stored flush has too', async () => {
    const [app, id] = [lab.open(memory()), crypto.randomUUID()]
    const result = resend(app, async (register) => {
      await register.events(new lab.Echoed(id, crypto.randomUUID())).flush()
      return id
    })
    expect(await result).toBe(id)
  })

  test.each([
    ['the time of the run', () => new Date(), undefined],
    ['a fresh id', () => UUID.generate(), undefined],
    ['a due date', (run: number) => new Date(2001, run), 'leave it out'],
    ['an older id', (run: number) => `01900000-0000-7000-8000-00000000000${run}`, 'leave it out'],
    ['a count', (run: number) => run, 'Have the handler repeat it first with the same values, or leave it out'],
  ])('that has been given a key since, and has read its flush, which differs in %s', async (_, value, refusal) => {
    const app = lab.open(memory())
    const second = await resend(app, async (register, isFirst) => {
      await Varve.entity(lab.Echo, 'a')
      await register.events(new lab.Echoed('a', value(isFirst ? 1 : 2))).flush(isFirst ? {} : { key: 'reserve' })
    }).catch(({ message }) => message)
    expect([second, (await app.values('Echo', 'a')).length]).toEqual([refusal && expect.stringContaining(refusal), 1])
  })

  test('goes on where only a fresh value in a payload differs', async () => {
    const app = lab.open(memory())
    await resend(app, async (register, isFirst) => {
      await register.events(new lab.Echoed('a', isFirst ? 'early' : 'late')).flush()
      if (!isFirst) register.events(new lab.Echoed('b', 1))
    })
    expect(await paid(app, ['a', 'b'])).toEqual([['early'], [1]])
  })

  test('is stopped where it has read its own flush, and makes other values of it', async () => {
    const app = lab.open(memory())
    const second = resend(app, async (register) => {
      const count = (await Varve.entity(lab.Echo, 'a'))?.values.length ?? 0
      await register.events(new lab.Echoed('a', count)).flush()
    })
    await expect(second).rejects.toThrow('has read what it wrote, and flushes other values')
    expect(await app.values('Echo', 'a')).toEqual([0])
  })

  test('that has read its own flush and makes the same one goes on, with a warning', async () => {
    const app = lab.open(memory())
    await resend(app, async (register) => {
      await Varve.entity(lab.Echo, 'a')
      await register.events(new lab.Echoed('a', 1)).flush()
    })
    expect(await app.values('Echo', 'a')).toEqual([1])
    expect(app.logs).toContainEqual(
      expect.objectContaining({ level: 'warn', message: expect.stringContaining('taken for a repeat') }),
    )
  })

  test('knows a keyed flush wherever it comes', async () => {
    const app = lab.open(memory())
    await resend(app, async (register, isFirst) => {
      for (const id of isFirst ? ['a', 'b'] : ['c', 'b', 'a'])
        await register.events(new lab.Echoed(id, 1)).flush({ key: id })
    })
    expect(await paid(app, ['a', 'b', 'c'])).toEqual([[1], [1], [1]])
  })
})

test('a key that is used twice in one run, or is no text, is refused even if the handler catches that', async () => {
  const app = lab.open(memory())
  const twice = async (register: Register) => {
    for (const id of ['a', 'b'])
      await register
        .events(new lab.Echoed(id, 1))
        .flush({ key: 'pay' })
        .catch(() => {})
  }
  await expect(app.run(twice)).rejects.toThrow('flushed twice with the key "pay"')
  await expect(app.run((register) => register.flush({ key: 7 as never }))).rejects.toThrow('non-empty string')
})

test("the flushes for a deleted event are not taken for the next event's", async () => {
  const app = lab.open(memory(), { clock: testClock() })
  lab.script.handler = async ({ value }, register) => {
    if (value === 'ann') await register.events(new lab.Echoed('ann', 100)).flush()
    throw new Error('down')
  }
  await app.commit(new lab.Noted('run', 'ann'))
  await app.commit(new lab.Noted('run', 'bob'))
  await app.settle()
  await requestDeletion(app.invocation(), { type: 'Note', id: 'run' }, { entityVersion: 1 })
  await app.runJobs()

  lab.script.handler = ({ value }, register) => register.events(new lab.Echoed(String(value), 100)).flush()
  const [failure] = await app.failures()
  expect(failure.version).toBe(2)
  await app.operate({ operation: 'retry', id: failure.id }, Date.now() + 50_000)
  expect(await paid(app, ['ann', 'bob'])).toEqual([[100], [100]])
})

test('an outage after a flush, without an idempotency key, does not invite the client to resend', async () => {
  const { store, outage } = withOutage(memory())
  const app = lab.open(store, { clock: testClock() })
  lab.script.command = async (register) => {
    await register.events(new lab.Echoed('a', 100)).flush()
    outage.writes = true
    register.events(new lab.Echoed('a', -1))
  }
  const { errors } = await app.graphql('mutation { Run }')
  expect(errors).toMatchObject([
    { extensions: { code: 'PartialCommitError' }, message: expect.stringMatching(/would store them again/) },
  ])
})

describe('A loop of read, decide and flush', () => {
  const people = (count: number) => range(count).map((n) => `e${n}`)
  const countPaid = async (app: App) => (await app.records()).filter(({ item }) => item.pk.startsWith('Echo#')).length

  test('covers 10,000 entities in an event handler, through a failure near its end', async () => {
    const app = lab.open(memory(), { clock: testClock() })
    lab.script.handler = (_, register) => payroll(people(10_000), { before })(register)
    const before = failingOnceAt('e9000')
    await app.commit(new lab.Noted('run', 1))
    await app.reactor.consume(await app.records(), Date.now() + 170_000)
    expect([await countPaid(app), await app.failures()]).toEqual([10_000, []])
  })

  test('that reads ahead does not write to an entity that has changed since, though it was released', async () => {
    const store = memory()
    const [app, rival] = [lab.open(store), lab.open(store)]
    const run = app.run(async (register) => {
      const slips = await Promise.all(['a', 'b'].map((id) => Varve.entity(lab.Echo, id)))
      for (const [index, id] of ['a', 'b'].entries()) {
        if (id === 'b') await rival.interject(new lab.Echoed('b', 100))
        if (!slips[index]) await register.events(new lab.Echoed(id, 100)).flush({ key: id, release: true })
      }
    })
    await expect(run).rejects.toMatchObject({ name: 'PartialCommitError' })
    expect(await paid(app, ['a', 'b'])).toEqual([[100], [100]])
  })

  test('covers 150 in a command', async () => {
    const app = lab.open(memory())
    await app.run(payroll(people(150)))
    expect(await countPaid(app)).toBe(150)
  })

  test('without release stops at the limit of a commit, and says how to go on', async () => {
    const app = lab.open(memory(), { clock: testClock() })
    const run = app.run(payroll(people(150), { keyed: false }))
    await expect(run).rejects.toMatchObject({
      name: 'PartialCommitError',
      message: expect.stringMatching(/release: true/),
    })
  })

  test('without release parks an event handler', async () => {
    const app = lab.open(memory(), { clock: testClock() })
    await handle(app, payroll(people(150), { keyed: false }))
    expect(await app.failures()).toMatchObject([{ error: { message: expect.stringMatching(/key/) } }])
  })

  test.each([false, true])('guards a read from before a flush until it is released: %s', async (release) => {
    const store = memory()
    const [app, rival] = [lab.open(store), lab.open(store)]
    const run = app.run(async (register) => {
      await Varve.entity(lab.Echo, 'limit')
      await register.events(new lab.Echoed('a', 1)).flush({ release })
      await rival.interject(new lab.Echoed('limit', 0))
      register.events(new lab.Echoed('a', 2))
    })
    const outcome = await run.catch((error) => error.name)
    expect([outcome, await app.values('Echo', 'a')]).toEqual(
      release ? [undefined, [1, 2]] : ['PartialCommitError', [1]],
    )
  })
})
