import path from 'node:path'
import type { Domain } from '../../lib/manifest/manifest'
import { loadDomain } from '../support/domain'
import { Database } from './database'
import { type Report, simulate } from './simulate'
import { faults, World } from './world'

let domain: Domain
const reports: Report[] = []
const total = (count: (report: Report) => number | undefined) =>
  reports.reduce((sum, report) => sum + (count(report) ?? 0), 0)

beforeAll(async () => {
  ;({ domain } = await loadDomain(path.join(__dirname, 'bank')))
  for (let seed = 1; seed <= 200; seed++) reports.push(await simulate(domain, seed))
}, 180_000)

test('nothing is lost or counted twice in 200 runs under faults', () => {
  const failures = reports.flatMap(({ violation }, index) =>
    violation ? [`npm run simulate -- ${index + 1} --trace\n${violation}`] : [],
  )
  expect(failures).toEqual([])
})

test('every fault that can reach the app strikes in those runs', () => {
  // Commands and consumers read no index, so a stale one cannot reach them. If one starts to, it will meet this fault.
  expect(faults.filter((fault) => total(({ fired }) => fired.get(fault)) < 10)).toEqual(['stale index'])
})

test('the simulated index lags behind its table, and then catches up', async () => {
  const seen = new Set<number>()
  for (let seed = 1; seed <= 20; seed++) {
    const world = new World(seed)
    const database = new Database(world)
    const indexed = () => database.query({ table: 'events', index: 'byEntity', partition: 'shard' }).items
    database.faulty = false
    database.write([{ op: 'put', table: 'events', item: { pk: 'a', sk: '1', entityShard: 'shard', events: '[]' } }])
    database.faulty = true
    seen.add(indexed().length)
    await world.run(world.sleep(2000))
    expect(indexed()).toEqual([{ pk: 'a', sk: '1', entityShard: 'shard' }])
  }
  expect([...seen].sort()).toEqual([0, 1])
})

test('most commands get through, and others end in each way that the checks tell apart', () => {
  const count = (kind: string) => total(({ answers }) => answers.get(kind))
  expect(count('acknowledged')).toBeGreaterThan(200 * 6)
  const kinds = ['InsufficientFunds', 'Crashed', 'OutcomeUnknownError', 'PartialCommitError', 'TimeoutError', 'busy']
  expect(kinds.filter((kind) => count(kind) === 0)).toEqual([])
})

test('rebuilds and erasures run to their end among that traffic', () => {
  const runsWith = (kind: string) => total(({ jobs }) => Number(jobs.includes(kind)))
  expect(['rebuild', 'retire', 'erase'].filter((kind) => runsWith(kind) < 10)).toEqual([])
})

test('a seed replays step for step, and another seed takes other steps', async () => {
  const steps = async (seed: number) => {
    const lines: string[] = []
    const report = await simulate(domain, seed, (line) => lines.push(line))
    expect(report).toEqual(reports[seed - 1])
    // A job's id is random, so it goes by the order in which it first appears.
    const ids = new Map<string, number>()
    const numbered = (id: string) => `job ${ids.get(id) ?? ids.set(id, ids.size).size - 1}`
    return lines.map((line) => line.replace(/[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}/g, numbered))
  }
  for (const seed of [1, 2, 3, 4, 5]) expect(await steps(seed)).toEqual(await steps(seed))
  expect(await steps(1)).not.toEqual(await steps(2))
})
