import { Varve } from '../../lib'
import { StoreError, type WriteResult } from '../../lib/store/store'
import { testClock } from '../support/clock'
import { busy, hookWrites, lost } from '../support/faults'
import { useLab } from '../support/fixtures'
import { describeEachStore } from '../support/stores'

const lab = useLab()

describeEachStore('A write that goes wrong', (fresh) => {
  let runs = 0
  beforeEach(() => (runs = 0))

  const handlers = {
    'appends blindly': () => [new lab.Noted('a', 'mine')],
    'reads and appends': async () => (await Varve.entity(lab.Note, 'a'), [new lab.Noted('a', 'mine')]),
    'writes two entities': () => [new lab.Noted('a', 'mine'), new lab.Noted('b', 'mine')],
  }
  const counting = (events: () => object[] | Promise<object[]>) => async (register: any) => {
    runs += 1
    register.events(await events())
  }

  test.each(Object.entries(handlers))(
    'a lost response stores one commit, from one run, of a handler that %s',
    async (_, events) => {
      const store = hookWrites(await fresh(), async (_, apply, count) => {
        const result = await apply()
        if (count === 1) throw lost()
        return result
      })
      const app = lab.open(store)

      await app.run(counting(events))

      expect(runs).toBe(1)
      expect(await app.values('Note', 'a')).toEqual(['mine'])
    },
  )

  test('a write that timed out cannot land after the commit has moved on to another slot', async () => {
    const store = await fresh()
    const rival = lab.open(store)
    let late: (() => Promise<WriteResult>) | undefined
    const app = lab.open(
      hookWrites(store, async (_, apply, count) => {
        if (count > 1) return apply()
        late = apply
        await rival.commit(new lab.Noted('a', 'rival'))
        throw lost()
      }),
    )

    await app.run(counting(handlers['appends blindly']))
    await late!()

    expect(runs).toBe(1)
    expect(await app.values('Note', 'a')).toEqual(['rival', 'mine'])
  })

  test('throttling and transaction conflicts are retried without running the handler again', async () => {
    const app = lab.open(hookWrites(await fresh(), (_, apply, count) => (count < 4 ? Promise.reject(busy()) : apply())))
    await app.run(counting(handlers['writes two entities']))
    expect([runs, await app.values('Note', 'b')]).toEqual([1, ['mine']])
  })

  test('a write that the store refuses fails at once', async () => {
    let writes = 0
    const app = lab.open(
      hookWrites(await fresh(), () => (writes++, Promise.reject(new StoreError('refused', 'invalid')))),
    )
    await expect(app.commit(new lab.Noted('a', 1))).rejects.toThrow('invalid')
    expect(writes).toBe(1)
  })

  test('when no answer ever comes, the outcome is reported as unknown, even if the last attempts were throttled', async () => {
    const store = hookWrites(await fresh(), (_, __, count) => Promise.reject(count === 1 ? lost() : busy()))
    const app = lab.open(store, { clock: testClock() })

    const { errors } = await ((lab.script.command = counting(handlers['appends blindly'])),
    app.graphql('mutation { Run }'))

    expect(errors[0].extensions.code).toBe('OutcomeUnknownError')
    expect(errors[0].message).not.toContain('db.internal')
  })

  test('a query that shows a later commit without an earlier one is read again', async () => {
    const store = await fresh()
    for (const value of [1, 2, 3]) await lab.open(store).commit(new lab.Noted('a', value))
    let queries = 0
    const halfVisible = lab.open({
      ...store,
      async query(query) {
        const page = await store.query(query)
        return ++queries === 1 ? { items: page.items.filter((_, index) => index !== 1) } : page
      },
    })

    expect(await halfVisible.values('Note', 'a')).toEqual([1, 2, 3])
  })

  test('a handler that outlives its deadline stores nothing afterwards', async () => {
    const app = lab.open(await fresh())
    let resume = () => {}
    let flushed: Promise<void> | undefined
    const hang = async (register: any) => {
      register.events(new lab.Noted('a', 1))
      flushed = new Promise<void>((resolve) => (resume = resolve)).then(() => register.flush())
      await flushed
    }

    await expect(app.run(hang, 'Run', { deadline: Date.now() + 20 })).rejects.toMatchObject({ code: 'TimeoutError' })
    resume()

    await expect(flushed).rejects.toThrow(/after its handler had ended/)
    expect(await app.records()).toEqual([])
  })
})
