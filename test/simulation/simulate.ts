import { ok } from 'node:assert'
import { loadEntity } from '../../lib/entities/load'
import type { Domain } from '../../lib/manifest/manifest'
import { catchUp } from '../../lib/operations/catch-up'
import { readServing } from '../../lib/read-models/catalog'
import { matchingRows } from '../../lib/read-models/search'
import { createRuntime, invoke } from '../../lib/runtime/runtime'
import { type Cursor, isStoreError, type Store } from '../../lib/store/store'
import { leaver } from './bank/src/layout'
import { check, type Observed } from './checks'
import { Clients } from './clients'
import { Database } from './database'
import { Feed } from './feed'
import { Network } from './network'
import { Reference } from './reference'
import { Upkeep } from './upkeep'
import { Crashed, type Site, Worker } from './worker'
import { type Fault, World } from './world'

export interface Report {
  /** What went wrong, if anything. */
  readonly violation?: string
  readonly fired: ReadonlyMap<Fault, number>
  /** How many answers the clients got of each kind: `acknowledged`, or an error's name. */
  readonly answers: ReadonlyMap<string, number>
  /** The kinds of the jobs that were done. */
  readonly jobs: readonly string[]
}

/** Runs the bank under the faults that the seed chooses until all is quiet, and checks what is left. */
export async function simulate(domain: Domain, seed: number, trace?: (line: string) => void): Promise<Report> {
  const world = new World(seed, trace)
  const database = new Database(world)
  const site: Site = { world, domain, network: new Network(world, database), errors: [] }
  const workers = (role: string, count: number) =>
    Array.from({ length: count }, (_, index) => new Worker(site, `${role}${index + 1}`))

  const clients = new Clients(world, database, workers('command', 3))
  const projectors = new Feed(world, 'projector', workers('projector', 2))
  const reactors = new Feed(world, 'reactor', workers('reactor', 2))
  const operator = new Worker(site, 'operator')
  const upkeep = new Upkeep(world, database, workers('jobs', 2), seed)
  database.onCommit = (item) => {
    projectors.publish(item)
    if (item.consumers !== undefined) reactors.publish(item)
  }

  let violation: string | undefined
  try {
    const meanwhile = world.chance(0.1) && world.sleep(world.between(0, 500)).then(() => catchUpAll(world, operator))
    await world.run(Promise.all([clients.run(), meanwhile, upkeep.run()]))
    // Only where records were dropped, or it would cover for a consumer that loses work. What it sets off can be dropped too.
    for (let made = 0; made < (world.fired.get('dropped record') ?? 0);) {
      made = world.fired.get('dropped record')!
      await world.run(catchUpAll(world, operator))
    }

    const reference = new Reference(database.log)
    const [error] = site.errors.filter((line) => !line.includes('has ended as failed: Its process died.'))
    ok(error === undefined, `The app logged an error: ${error}`)
    check(reference, clients.exchanges, upkeep.check(await observe(domain, database, reference)))
  } catch (error) {
    violation = (error as Error).message
  }

  const answers = new Map<string, number>()
  for (const { error = 'acknowledged' } of clients.exchanges.flatMap((exchange) => exchange.answers)) {
    answers.set(error, (answers.get(error) ?? 0) + 1)
  }
  return { violation, fired: world.fired, answers, jobs: upkeep.done }
}

/** As an operator would: resumes after each interruption, and starts over until a pass leaves nothing behind. */
async function catchUpAll(world: World, operator: Worker): Promise<void> {
  let cursor: Cursor | undefined
  let postponed = 0
  for (;;) {
    try {
      const stretch = await operator.invoke(({ runtime }, deadline) => catchUp(invoke(runtime, deadline), cursor))
      postponed += stretch.postponed
      cursor = stretch.cursor
      if (stretch.done && postponed === 0) return
      if (stretch.done) postponed = 0
    } catch (error) {
      if (!(error instanceof Crashed || isStoreError(error))) throw error
    }
    await world.sleep(100)
  }
}

async function observe(domain: Domain, database: Database, reference: Reference): Promise<Observed> {
  database.faulty = false
  const store: Store = {
    get: async (table, key) => database.get(table, key),
    getMany: async (table, keys) => database.getMany(table, keys),
    query: async (query) => database.query(query),
    scan: async (table, after) => database.scan(table, after),
    write: () => Promise.reject(new Error('Looking must change nothing.')),
  }
  const invocation = invoke(createRuntime({ domain, environment: 'local', store }), Infinity)
  const { codec, readModels } = invocation.model

  const balances: Record<string, number> = {}
  for (const id of [...Object.keys(reference.balances), leaver]) {
    const { data } = await loadEntity(invocation, { type: 'Account', id })
    if (data !== undefined) balances[id] = (codec.parse(data, 'Account') as { balance: number }).balance
  }
  const rows: Observed['rows'] = {}
  for (const name of Object.keys(reference.rows)) {
    const { view } = await readServing(invocation, readModels.get(name)!)
    rows[name] = []
    for await (const { row } of matchingRows(invocation, view, {})) rows[name].push(row as Observed['rows'][string][0])
  }
  return { balances, rows }
}
