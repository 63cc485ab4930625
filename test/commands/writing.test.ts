import { Varve } from '../../lib'
import { testClock } from '../support/clock'
import { openBank, range, useLab } from '../support/fixtures'
import { describeEachStore } from '../support/stores'

const lab = useLab()

describeEachStore('Concurrent commands', (fresh) => {
  test.each([1, 10, 50])('of 50 withdrawals of 10 from 100, in %i processes, exactly 10 succeed', async (processes) => {
    const store = await fresh()
    const apps = await Promise.all(range(processes).map(() => openBank(store)))
    await apps[0].command('OpenAccount', { accountId: 'a', amount: 100 })

    const results = await Promise.allSettled(
      range(50).map((n) => apps[n % processes].command('Withdraw', { accountId: 'a', amount: 10 })),
    )

    const balances = results.flatMap((result) => (result.status === 'fulfilled' ? result.value : []))
    const errors = results.flatMap((result) => (result.status === 'rejected' ? result.reason.message : []))
    expect(balances.sort((a, b) => a - b)).toEqual(range(10).map((n) => n * 10))
    expect(errors).toEqual(Array(40).fill('Insufficient funds'))
    expect((await apps[0].entity('Account', 'a')).balance).toBe(0)
  })

  test('500 increments from writers whose clocks differ by 2 s are each counted once', async () => {
    const store = await fresh()
    const apps = await Promise.all(
      [-2000, 0, 2000].map((offset) => openBank(store, { clock: testClock({ offset: offset }) })),
    )

    await Promise.all(range(500).map((n) => apps[n % 3].command('Deposit', { accountIds: ['a'], amount: 1 })))
    await apps[0].settle()

    expect((await apps[1].entity('Account', 'a')).balance).toBe(500)
    expect(await apps[0].row('AccountReadModel', 'a')).toMatchObject({ balance: 500, updates: 500 })
    expect(await apps[0].events('Account', 'a')).toHaveLength(500)
  })

  test('a handler runs again when an entity that it only read changes before its commit', async () => {
    const store = await fresh()
    const [app, rival] = [lab.open(store), lab.open(store)]
    await app.commit(new lab.Noted('limit', 1))
    let runs = 0

    const handle = async (register: any) => {
      const limit = await Varve.entity(lab.Note, 'limit')
      if (++runs === 1) await rival.commit(new lab.Noted('limit', 2))
      lab.script.command = handle
      register.events(new lab.Echoed('copy', limit!.last))
    }
    await app.run(handle)

    expect(runs).toBe(2)
    expect(await app.values('Echo', 'copy')).toEqual([2])
  })

  test('an entity that was read as absent counts as read', async () => {
    const store = await fresh()
    const apps = range(5).map(() => lab.open(store))
    const claim = async (register: any) => {
      if (await Varve.entity(lab.Note, 'name')) throw new Error('Taken')
      register.events(new lab.Noted('name', 'mine'))
    }

    const results = await Promise.allSettled(apps.map((app) => app.run(claim)))

    expect(results.filter(({ status }) => status === 'fulfilled')).toHaveLength(1)
  })

  test('a handler that throws on seeing half a transfer is run again before it answers', async () => {
    const store = await fresh()
    const [app, rival] = [lab.open(store), lab.open(store)]
    await app.commit(new lab.Noted('a', 10), new lab.Noted('b', 0))
    let runs = 0

    const audit = async () => {
      const a = await Varve.entity(lab.Note, 'a')
      if (++runs === 1) await rival.commit(new lab.Noted('a', 0), new lab.Noted('b', 10))
      lab.script.command = audit
      const sum = Number(a!.last) + Number((await Varve.entity(lab.Note, 'b'))!.last)
      if (sum !== 10) throw new Error(`The books are off: ${sum}`)
      return sum
    }

    expect(await app.run(audit)).toBe(10)
    expect(runs).toBe(2)
  })

  test.each([
    ['a command', 'RunOnce', {}],
    ['a single read', 'Run', { serializable: false }],
  ])('%s can opt out, and then runs once whatever changes', async (_, command, options) => {
    const store = await fresh()
    const [app, rival] = [lab.open(store), lab.open(store)]
    let runs = 0

    await app.run(async (register) => {
      runs += 1
      await Varve.entity(lab.Note, 'a', options)
      await rival.commit(new lab.Noted('a', 'rival'))
      register.events(new lab.Noted('a', 'mine'))
    }, command)

    expect(runs).toBe(1)
    expect(await app.values('Note', 'a')).toEqual(['rival', 'mine'])
  })

  test('a handler that is always overtaken gives up with a ConflictError, and stores nothing', async () => {
    const store = await fresh()
    const [app, rival] = [lab.open(store, { configure: (config) => (config.conflictAttempts = 3) }), lab.open(store)]
    const handle = async (register: any) => {
      await Varve.entity(lab.Note, 'a')
      await rival.commit(new lab.Noted('a', 'rival'))
      lab.script.command = handle
      register.events(new lab.Noted('a', 'mine'))
    }

    await expect(app.run(handle)).rejects.toMatchObject({ code: 'ConflictError' })
    expect(await app.values('Note', 'a')).toEqual(['rival', 'rival', 'rival'])
  })
})

describeEachStore('Commits', (fresh) => {
  test('a transfer whose second event cannot be stored stores neither', async () => {
    const app = lab.open(await fresh())

    await expect(app.commit(new lab.Noted('from', 1), new lab.Noted('to', 'x'.repeat(450_000)))).rejects.toThrow(
      /The event Noted on Note "to" takes 440 KB, and the limit is 396 KB/,
    )
    expect(await app.records()).toEqual([])
  })

  test('a handler that throws stores nothing', async () => {
    const app = lab.open(await fresh())
    const handle = (register: any) => {
      register.events(new lab.Noted('a', 1))
      throw new Error('No')
    }

    await expect(app.run(handle)).rejects.toThrow('No')
    expect(await app.records()).toEqual([])
  })

  test.each([26, 101, 1000])('%i events on one entity are stored in order', async (count) => {
    const app = lab.open(await fresh())
    await app.commit(...range(count).map((n) => new lab.Noted('a', n)))
    expect(await app.values('Note', 'a')).toEqual(range(count))
  })

  test.each([26, 100])('events on %i entities are stored together', async (count) => {
    const app = lab.open(await fresh())
    await app.commit(...range(count).map((n) => new lab.Noted(`n${n}`, n)))
    expect(await app.records()).toHaveLength(count)
  })

  test.each([101, 1000])(
    'events on %i entities are refused whole, with the limit and the way round it',
    async (count) => {
      const app = lab.open(await fresh())
      await expect(app.commit(...range(count).map((n) => new lab.Noted(`n${n}`, n)))).rejects.toThrow(
        new RegExp(`writes to ${count} entities .* the limit is 100 .*register.flush`),
      )
      expect(await app.records()).toEqual([])
    },
  )

  test('a commit of more than 4 MB is refused whole', async () => {
    const app = lab.open(await fresh())
    await expect(app.commit(...range(12).map((n) => new lab.Noted(`n${n}`, 'x'.repeat(380_000))))).rejects.toThrow(
      /limit is 4096 KB/,
    )
    expect(await app.records()).toEqual([])
  })

  test('a handler may read more entities than a transaction holds, if it writes nothing', async () => {
    const bank = await openBank(await fresh())
    await bank.command('Deposit', { accountIds: ['n0', 'n149'], amount: 2 })
    expect(await bank.command('SumBalances', { accountIds: range(150).map((n) => `n${n}`) })).toBe(4)
  })

  test('an event that no entity reduces is refused, by name and with the fix', async () => {
    const app = lab.open(await fresh())
    await expect(app.commit(new lab.Unreduced())).rejects.toThrow(/No entity reduces Unreduced.*@reduces\(Unreduced\)/)
  })

  test('what is not an event is refused', async () => {
    const app = lab.open(await fresh())
    await expect(app.commit(new lab.Money(1n))).rejects.toThrow(/was given Money/)
    await expect(app.commit({ id: 'a' })).rejects.toThrow(/an object of no class/)
  })

  test('ids with separators, controls, emoji and half a surrogate pair all stay apart', async () => {
    const app = lab.open(await fresh())
    const ids = ['a', 'a#b', 'a$23b', 'a b', 'a\0', '__proto__', '😀', '\ud83d', '\ud83e', '\ufffd', 'é'.repeat(256)]
    await app.commit(...ids.map((id, n) => new lab.Noted(id, n)))
    await app.settle()

    for (const [n, id] of ids.entries()) {
      expect(await app.values('Note', id)).toEqual([n])
      expect(await app.seen('Page', id)).toEqual([n])
    }
  })

  test.each([
    ['', /Noted.entityID\(\) must be a non-empty string, but is empty/],
    [undefined, /but is undefined/],
    ['x'.repeat(513), /takes 513 bytes in a key, and the limit is 512/],
  ])('an id that cannot be a key is refused (%#)', async (id, message) => {
    await expect(lab.open(await fresh()).commit(new lab.Noted(id as string, 1))).rejects.toThrow(message)
  })
})

describeEachStore('register.flush', (fresh) => {
  test('what was flushed stays stored when the handler then throws', async () => {
    const app = lab.open(await fresh())
    const handle = async (register: any) => {
      await register.events(new lab.Noted('a', 1)).flush()
      register.events(new lab.Noted('a', 2))
      throw new Error('The mail server is down')
    }

    await expect(app.run(handle)).rejects.toThrow('mail server')
    expect(await app.values('Note', 'a')).toEqual([1])
  })

  test('a handler sees its own flushed events, and goes on writing to what it read', async () => {
    const app = lab.open(await fresh())
    const seen = await app.run(async (register) => {
      await Varve.entity(lab.Note, 'a')
      await register.events(new lab.Noted('a', 1)).flush()
      await register.events(new lab.Noted('a', 2)).flush()
      register.events(new lab.Noted('a', 3))
      return (await Varve.entity(lab.Note, 'a'))!.values
    })

    expect(seen).toEqual([1, 2])
    expect(await app.values('Note', 'a')).toEqual([1, 2, 3])
  })

  test('a handler that has flushed is not run again for a conflict, and is told what is stored', async () => {
    const store = await fresh()
    const [app, rival] = [lab.open(store), lab.open(store)]

    const run = app.run(async (register) => {
      await Varve.entity(lab.Note, 'a')
      await register.events(new lab.Noted('a', 'first')).flush()
      await rival.commit(new lab.Noted('a', 'rival'))
      register.events(new lab.Noted('a', 'second'))
    })

    await expect(run).rejects.toMatchObject({ code: 'PartialCommitError' })
    expect(await app.values('Note', 'a')).toEqual(['first', 'rival'])
  })

  test('catching a failed flush does not let later events in without the earlier ones', async () => {
    const app = lab.open(await fresh())
    const run = app.run(async (register) => {
      await register
        .events(new lab.Noted('a', () => 1))
        .flush()
        .catch(() => undefined)
      register.events(new lab.Noted('a', 2))
    })

    await expect(run).rejects.toThrow('Noted.value cannot be stored')
    expect(await app.records()).toEqual([])
  })

  test('flushes that are not awaited are still stored in order, before the answer', async () => {
    const app = lab.open(await fresh())
    await app.run((register) => range(3).forEach((n) => void register.events(new lab.Noted('a', n)).flush()))
    expect(await app.values('Note', 'a')).toEqual([0, 1, 2])
  })

  test('an event registered after its handler has ended is an error, not a silent loss', async () => {
    const late = await lab.open(await fresh()).run((register) => () => register.events(new lab.Noted('a', 1)))
    expect(late).toThrow(/after its handler had ended/)
  })
})
