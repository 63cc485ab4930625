import { Varve } from '../../lib'
import { inScope } from '../../lib/runtime/scope'
import { systemClock } from '../../lib/base/clock'
import { range, useLab } from '../support/fixtures'
import { describeEachStore } from '../support/stores'

const lab = useLab()

describeEachStore('history', (fresh) => {
  let now = 0
  let app
  const inApp = <T>(work: () => T) => inScope({ invocation: app.invocation() }, work)
  const values = async (parameters) => (await inApp(() => Varve.events(parameters))).map(({ value }) => value.value)
  const ids = range(40).map((n) => `id ${String(n).padStart(2, '0')}`)

  beforeAll(async () => {
    const clock = { ...systemClock, now: () => now }
    app = lab.open(await fresh(), { clock, configure: (config) => (config.scanBudget = 30) })
    const on = (day: string, ...events) => ((now = Date.parse(day)), app.commit(...events))
    await on('2024-12-31', new lab.Noted('a', 1), new lab.Noted('a', 2))
    await on('2025-02-12T10:00Z', new lab.Noted('b', 3))
    await on('2025-02-13T10:00Z', new lab.Noted('a', 4))
    await on('2025-02-13T10:00Z', new lab.Noted('a', 5), new lab.Pinged(6))
    await on('2025-03-01', ...ids.map((id) => new lab.Echoed(id, id)))
  })

  test('events come newest first, by entity, by class of entity and by type', async () => {
    expect(await values({ entity: 'Note', entityID: 'a' })).toEqual([5, 4, 2, 1])
    expect(await values({ entity: 'Note' })).toEqual([5, 4, 3, 2, 1])
    expect(await values({ type: 'Noted', limit: 1 })).toEqual([5])
    expect(await values({ type: 'Pinged' })).toEqual([6])
    expect(await values({ entity: 'Note', entityID: 'a', limit: 3 })).toEqual([5, 4, 2])
  })

  test('a period may have any precision', async () => {
    expect(await values({ entity: 'Note', from: '2025' })).toEqual([5, 4, 3])
    expect(await values({ entity: 'Note', from: '2025-02-12', to: '2025-02-13' })).toEqual([3])
    expect(await values({ entity: 'Note', entityID: 'a', to: '2025-02' })).toEqual([2, 1])
    expect(await values({ entity: 'Note', from: '2025-02-13T11:00+01:00' })).toEqual([5, 4])
    expect(await values({ entity: 'Note', from: '2026', to: '2025' })).toEqual([])
  })

  test('a search that is unclear or too wide is refused', async () => {
    await expect(values({})).rejects.toThrow('needs an entity or a type')
    await expect(values({ entity: 'Nope' })).rejects.toThrow('no entity "Nope"')
    await expect(values({ entity: 'Note', from: 'May' })).rejects.toThrow('from must be an ISO 8601 time')
    await expect(values({ entity: 'Echo' })).rejects.toThrow('more than 30 commits')
  })

  test('entity ids come in full pages, each once', async () => {
    const pages: string[][] = []
    let cursor
    do {
      const page = await inApp(() => Varve.entitiesIDs('Echo', 20, cursor))
      pages.push(page.items.map(({ entityID }) => entityID))
      cursor = page.cursor
    } while (cursor)
    expect(pages).toEqual([ids.slice(0, 20), ids.slice(20)])
  })

  test('a past state may lie inside a commit, and leaves the present alone', async () => {
    const state = async (options) => (await inApp(() => Varve.entity(lab.Note, 'a', options)))?.values
    expect(await state({ version: 1 })).toEqual([1])
    expect(await state({ version: 0 })).toBeUndefined()
    expect(await state({ at: new Date('2025-02-13') })).toEqual([1, 2])
    expect(await state({ at: '2020-01-01' })).toBeUndefined()
    expect(await state({})).toEqual([1, 2, 4, 5])
    await expect(state({ version: 5 })).rejects.toThrow('Its latest is 4')
    await expect(state({ at: 'yesterday' })).rejects.toThrow('at must be a Date')
  })
})
