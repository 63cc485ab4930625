import { bundle } from './bundle'
import { Database } from './database'
import { features } from './features'
import { removalOf } from './removal'
import { safeguards } from './safeguards'
import type { Report } from './simulate'
import { runSeeds } from './threads'
import { faults, World } from './world'

type Result = Report & { seed: number; lines: string[] }

const seeds = 300
let code: string
let results: Result[]

async function run(text: string, options: object): Promise<Result[]> {
  const found: Result[] = []
  await runSeeds(text, options, (result: Result) => found.push(result))
  return found
}

beforeAll(async () => {
  code = await bundle()
  results = await run(code, { first: 1, last: seeds })
}, 600_000)

test('every promise holds in 300 runs, each with its own features and faults', () => {
  const failures = results.flatMap(({ seed, violations }) =>
    violations.slice(0, 1).map(({ kind, detail }) => `npm run simulate -- ${seed} --trace\n${kind}: ${detail}`),
  )
  expect(failures).toEqual([])
  expect(results).toHaveLength(seeds)
})

test('every fault strikes in those runs', () => {
  expect(faults.filter((fault) => !results.some(({ fired }) => fired.has(fault)))).toEqual([])
})

test('every feature does its work in those runs', () => {
  const shown = (tally: string) => results.some(({ tallies }) => tallies.has(tally))
  expect(features.flatMap(({ shows }) => shows).filter((tally) => !shown(tally))).toEqual([])
})

test('a seed takes the same steps alone as after other seeds, and another seed takes others', async () => {
  // The first half of a generated id is the real time.
  const steps = ({ lines }: Result) => lines.join('\n').replace(/[\da-f]{8}-[\da-f]{4}-7[\da-f]{3}-/g, '')
  const inTurn = await run(code, { first: 1, last: 8, trace: true })
  for (const seed of [6, 7, 8]) {
    const [alone] = await run(code, { first: seed, last: seed, trace: true })
    expect(steps(alone)).toBe(steps(inTurn[seed - 1]))
    expect(alone.tallies).toEqual(results[seed - 1].tallies)
  }
  expect(steps(inTurn[0])).not.toBe(steps(inTurn[1]))
})

test('the simulated index lags behind its table, and then catches up', async () => {
  const seen = new Set<number>()
  for (let seed = 1; seed <= 20; seed++) {
    const world = new World(seed)
    const database = new Database(world)
    const indexed = () => database.query({ table: 'events', index: 'byEntity', partition: 'shard' }).items
    world.calm = true
    database.write([{ op: 'put', table: 'events', item: { pk: 'a', sk: '1', entityShard: 'shard', events: '[]' } }])
    world.calm = false
    seen.add(indexed().length)
    await world.run(world.sleep(2000))
    expect(indexed()).toEqual([{ pk: 'a', sk: '1', entityShard: 'shard' }])
  }
  expect([...seen].sort()).toEqual([0, 1])
})

describe('Taking a safeguard out', () => {
  test('finds the text of each in the source', () => {
    for (const safeguard of safeguards) expect(() => removalOf(safeguard)).not.toThrow()
  })

  test('refuses a text that is gone, or that occurs twice', () => {
    expect(() => removalOf({ ...safeguards[0], text: 'no such code' })).toThrow(/occurs 0 times/)
    expect(() => removalOf({ ...safeguards[0], text: 'const ' })).toThrow(/occurs \d\d+ times/)
  })

  test('makes seeds fail that pass with it', async () => {
    const [safeguard] = safeguards
    const without = await run(await bundle([removalOf(safeguard)]), { first: 1, last: 5 })
    expect(without.flatMap(({ violations }) => violations.map(({ kind }) => kind))).toContain(safeguard.breaks)
  })
})
