import { storeSnapshot } from '../../lib/events/entities/snapshots'
import { Job } from '../../lib/jobs/job'
import type { Store } from '../../lib/store/store'
import { bound, itemsOf, run } from '../operations/rebuild/harness'
import { hookWrites } from '../support/faults'
import { range } from '../support/fixtures'
import { describeEachStore, holdersOf } from '../support/stores'
import { minutes, openSchool } from '../system/changes/school'

const card = (id: string) => ({ type: 'Card', id })

/** Counts the commits that are read from the event table. */
function counting(store: Store, onCommits: (count: number) => void): Store {
  return {
    ...bound(store),
    async query(query) {
      const page = await store.query({ ...query, limit: Math.min(query.limit ?? 10, 10) })
      if (query.table === 'events') onCommits(page.items.length)
      return page
    },
  }
}

describeEachStore('After a reducer has changed', (fresh) => {
  test('an entity is what the running code makes of all its events, in a deploy and after a rollback', async () => {
    const { deploy } = openSchool(await fresh())
    const one = await deploy()
    await one.send('Visit', { id: 'c', times: 120 })
    await one.send('Visit', { id: 'c', times: 10 })

    const ten = await deploy({ points: 10 })
    expect(await ten.command('Points', { id: 'c' })).toBe(1300)
    await ten.send('Visit', { id: 'c', times: 20 })
    const cold = [await deploy(), await deploy({ points: 10 })]
    expect(await Promise.all(cold.map((app) => app.command('Points', { id: 'c' })))).toEqual([150, 1500])
  })

  test('a projector with the old code spoils no command of the new, and its row is reported', async () => {
    const { deploy } = openSchool(await fresh())
    const [old, fresher] = [await deploy({ points: 100 }), await deploy({ points: 100, fee: true })]
    await old.send('Visit', { id: 'a', times: 19 })
    await fresher.command('Visit', { id: 'a', fee: 10 })
    await old.project()

    const cold = await deploy({ points: 100, fee: true })
    expect(await cold.command('Points', { id: 'a' })).toBe(1990)
    expect(await cold.report('Score')).toMatchObject({ standing: 'stale', stale: true, automatic: false })
  })

  test("an erasure removes every code's snapshot, and none can put one back", async () => {
    const { deploy, store, clock } = openSchool(await fresh())
    const [one, ten] = [await deploy(), await deploy({ points: 10 })]
    await one.send('Visit', { id: 'c', times: 20, note: 'private' })
    await ten.send('Visit', { id: 'c', times: 20, note: 'private' })

    const { job } = await ten.ask({ operation: 'erase', entity: 'Card', id: 'c' })
    await ten.runJobs()
    expect(await new Job(ten.invocation(), job).result()).toMatchObject({ events: 40 })
    clock.pass(minutes)
    await storeSnapshot(one.invocation(), card('c'), { version: 40, epoch: 0, data: 'private', storedAt: 0 })
    expect(await holdersOf(store, 'private')).toEqual([])
  })
})

describe('The job that refills snapshots', () => {
  async function seeded() {
    const school = openSchool()
    const one = await school.deploy()
    for (const [id, commits] of Object.entries({
      a: 2,
      b: 12,
      c: 1,
      ...Object.fromEntries(range(9).map((n) => [n, 3])),
    })) {
      for (let sent = 0; sent < commits; sent++) await one.send('Visit', { id, times: 20 })
    }
    return { ...school, one }
  }

  test('does not run while the entities stay as they are', async () => {
    const { deploy, one } = await seeded()
    await one.runFor(1)
    const relabelled = await deploy({ label: 'x' })
    await relabelled.runFor(10)
    expect(await relabelled.jobs()).toEqual([])
  })

  test('takes the longest histories first, and removes the old snapshots once the deploy is over', async () => {
    const { deploy, store, snapshots } = await seeded()
    const stored: string[] = []
    const watched = hookWrites(bound(store), ([write], apply) => {
      if (write.op === 'put' && write.item.pk.startsWith('snapshot#')) stored.push(write.item.pk.split('#')[2])
      return apply()
    })
    const ten = await deploy({ points: 10 }, watched)
    await ten.runFor(1)
    expect([
      stored.slice(0, 8).includes('b'),
      stored
        .slice(8)
        .filter((id) => 'ac'.includes(id))
        .sort(),
    ]).toEqual([true, ['a', 'c']])
    expect(await snapshots()).toHaveLength(24)

    await ten.runFor(10)
    expect(await snapshots()).toHaveLength(12)
    let read = 0
    const cold = await deploy(
      { points: 10 },
      counting(store, (count) => (read += count)),
    )
    expect([await cold.command('Points', { id: 'b' }), read]).toEqual([2400, 1])
    expect(await ten.jobs()).toMatchObject([{ name: 'Refill snapshots', status: 'done' }])
  })

  test.each([1, 7])('follows a rollback after %i minutes', async (count) => {
    const { deploy, one, snapshots } = await seeded()
    const before = await snapshots()
    await (await deploy({ points: 10 })).runFor(count)
    await one.runFor(10)
    expect(await snapshots()).toEqual(before)
  })

  test('retries a reducer that the rolled-back code did not have', async () => {
    const { deploy, one } = await seeded()
    await one.runFor(1)
    const bonus = await deploy({ bonus: true })
    await bonus.command('Reward', { id: 'c' })
    await one.runFor(7)
    expect(await one.failures()).toMatchObject([{ consumer: { kind: 'reducer' } }])

    await bonus.runFor(7)
    expect([await bonus.failures(), (await bonus.row('Score', 'c')).text]).toEqual([[], '120'])
  })
})

test('a command that cannot replay in time fails retryably, and the next process goes on from there', async () => {
  const { deploy, store, clock } = openSchool()
  const one = await deploy()
  for (let sent = 0; sent < 100; sent++) await one.command('Visit', { id: 'c', times: 5 })
  const slow = counting(store, (count) => clock.pass(count * 1000))

  const answers: unknown[] = []
  while (typeof answers.at(-1) !== 'number' && answers.length < 10) {
    const { data, errors } = await (
      await deploy({ points: 10 }, slow)
    ).graphql('mutation { Points(input: { id: "c" }) }')
    answers.push(errors?.[0].extensions.code ?? data.Points)
  }
  expect([new Set(answers.slice(0, -1)), answers.at(-1)]).toEqual([new Set(['UnavailableError']), 5000])
})

test('verify reports a spoilt snapshot of an entity with a read model, and leaves every item as it was', async () => {
  const { deploy, store, snapshots } = openSchool()
  const app = await deploy()
  await app.send('Visit', { id: 'c', times: 20 })
  await app.send('Visit', { id: 'c', times: 10 })
  const [snapshot] = await snapshots()
  await store.write([{ op: 'put', table: 'views', item: { ...snapshot, data: '{"id":"c","points":7,"note":""}' } }])
  const kept = async () => (await itemsOf(store, 'views')).filter(({ pk }) => /^(snapshot|row)#/.test(pk))
  const before = await kept()

  const { result } = await run(app, 'verify')
  expect(result.differences).toEqual([
    { kind: 'snapshot', type: 'Card', id: 'c', problem: 'differs', fields: ['points'] },
  ])
  expect(await kept()).toEqual(before)
})
