import { Varve } from '../../../lib'
import { throwing } from '../../support/faults'
import { describeEachStore } from '../../support/stores'
import { marker, openClub } from './club'

type Club = Awaited<ReturnType<typeof openClub>>
const key = { idempotencyKey: 'k' }
const nameOf = async (app: Club, options?: object) => (await Varve.entity(app.Player, 'p', options))?.name

describeEachStore('What quotes an erased entity', (fresh) => {
  async function seeded() {
    const app = await openClub(await fresh())
    app.reset()
    await app.enrol('p', marker, { squad: 'red' })
    await app.settle()
    return app
  }

  const answers: [string, string, (app: Club) => Promise<unknown>][] = [
    ['a read that is not guarded', 'RunOnce', (app) => nameOf(app)],
    ['a past state', 'Run', (app) => nameOf(app, { version: 1 })],
    ['a row', 'Run', async (app) => [...(await Varve.readModel(app.Squad).search())[0].names.values()]],
    ['a search of events', 'Run', async () => (await Varve.events({ entity: 'Player' })).map(({ value }) => value)],
  ]

  test.each(answers)('leaves the receipt of a command that answered with %s', async (_, command, answer) => {
    const app = await seeded()
    await app.run(() => answer(app), key, command)
    expect(await app.holders()).toContain('receipt')
    expect(await app.finish(await app.erase('p'), 0)).toMatchObject({ status: 'done' })
    await expect(app.run(() => answer(app), key, command)).rejects.toThrow('its result has been erased')
  })

  test.each(answers)('never enters the receipt of a slow command that answers with %s', async (_, command, answer) => {
    const app = await seeded()
    const other = await openClub(app.runtime.store)
    const slow = async () => {
      const result = await answer(app)
      await other.finish(await other.erase('p'), 0)
      return result
    }
    await app.run(slow, key, command)
    expect(await app.holders()).toEqual([])
  })

  test('leaves the receipt of the command that erased it', async () => {
    const app = await seeded()
    let job!: string
    const forget = async () => {
      const name = await nameOf(app)
      job = (await Varve.erase(app.Player, 'p')).id
      return `Goodbye, ${name}`
    }
    expect(await app.run(forget, key)).toBe(`Goodbye, ${marker}`)
    expect(await app.finish(job, 0)).toMatchObject({ status: 'done' })
  })

  test("leaves the parked errors of other entities' handlers and projections, which stay parked", async () => {
    const app = await seeded()
    app.script.handler = async ({ id }) => throwing(id === 'q' ? `Clash with ${await nameOf(app)}` : 'Unrelated')()
    app.script.squad = ({ id }, _, row) => id === 'q' && throwing(`Full: ${[...row!.names.values()]}`)()
    await app.enrol('q', 'q', { squad: 'red' })
    await app.enrol('r', 'r', {})
    await app.settle()

    expect(await app.finish(await app.erase('p'), 0)).toMatchObject({ status: 'done' })
    const messages = (await app.failures()).map(({ error }) => error.message.slice(0, 33)).sort()
    expect(messages).toEqual(['The text of this error was remove', 'The text of this error was remove', 'Unrelated'])
  })

  test('leaves the parked error of a handler that could not load it', async () => {
    const app = await seeded()
    const cold = await openClub(app.runtime.store)
    app.script.reducer = ({ id, name }) => id === 'p' && throwing(`Cannot reduce ${name}`)()
    app.script.handler = () => nameOf(app)
    await cold.enrol('q', 'q', {})
    await cold.settle()
    expect(await app.holders()).toContain('failure')
    app.reset()
    expect(await app.finish(await app.erase('p'), 0)).toMatchObject({ status: 'done' })
  })

  test('is gone from past states and from a load as soon as erase returns, even if a reducer is broken', async () => {
    const app = await seeded()
    await app.erase('p')
    const cold = await openClub(app.runtime.store)
    expect(await cold.run(() => nameOf(app, { version: 1 }))).toBeUndefined()
    app.script.reducer = throwing('A bug.')
    expect(await cold.entity('Player', 'p')).toBeUndefined()
  })
})
