// Measures what one entity sustains on DynamoDB Local: `npm run build && node bench/hot-entity.js [SECONDS]`.
// Each writer is a process that sends mutations back to back through a real bundle. No stream reader runs.
const { fork } = require('node:child_process')
const { randomUUID } = require('node:crypto')
const { once } = require('node:events')
const fs = require('node:fs')
const os = require('node:os')
const path = require('node:path')

const root = path.join(__dirname, '..')
const environment = 'local'
/** About what a command has behind API Gateway. */
const patience = 25_000

/** A Lambda instance serves one request at a time. `varve start` serves many in one process. */
const loads = [
  { processes: 1, clients: 1 },
  { processes: 1, clients: 8 },
  { processes: 2, clients: 1 },
  { processes: 4, clients: 1 },
  { processes: 8, clients: 1 },
  // A command backs off for about 10 s before it gives up, so only a long run can show a ConflictError.
  { processes: 8, clients: 1, stretch: 10 },
]

const source = `
  import { Command, Entity, Event, reduces, type Register, type UUID, Varve } from 'varve'

  const countRun = () => void (globalThis as unknown as { tally: { runs: number } }).tally.runs++

  @Event
  export class Incremented {
    constructor(readonly id: UUID) {}
    entityID(): UUID { return this.id }
  }

  @Entity
  export class Counter {
    constructor(readonly id: UUID, readonly count: number) {}
    @reduces(Incremented)
    static incremented({ id }: Incremented, counter?: Counter): Counter { return new Counter(id, (counter?.count ?? 0) + 1) }
  }

  @Command({ authorize: 'all' })
  export class ReadAndAppend {
    constructor(readonly id: UUID) {}
    static async handle({ id }: ReadAndAppend, register: Register): Promise<void> {
      countRun()
      await Varve.entity(Counter, id)
      register.events(new Incremented(id))
    }
  }

  @Command({ authorize: 'all' })
  export class Append {
    constructor(readonly id: UUID) {}
    static handle({ id }: Append, register: Register): void {
      countRun()
      register.events(new Incremented(id))
    }
  }

  @Command({ authorize: 'all' })
  export class Count {
    constructor(readonly id: UUID) {}
    static async handle({ id }: Count): Promise<number> { return (await Varve.entity(Counter, id))?.count ?? 0 }
  }`

/** Opens the bundle, and returns a function that sends it a mutation. */
async function connect({ bundle, endpoint, tables }, onRequest = () => {}) {
  const { loadApp } = require('../dist/lib/hosts/app/load')
  const { createDynamoClient, sdkTransport } = require('../dist/lib/store/dynamodb/client')
  const { createDynamoStore } = require('../dist/lib/store/dynamodb/store')
  const client = createDynamoClient({ endpoint })
  client.middlewareStack.add((next) => (request) => (onRequest(), next(request)))
  const app = (await loadApp(bundle)).open({
    environment,
    store: createDynamoStore(tables, sdkTransport(client, 5000)),
  })
  return async (command, id) => {
    const { body } = await app.http({
      method: 'POST',
      path: '/graphql',
      query: '',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ query: `mutation { result: ${command}(input: { id: "${id}" }) }` }),
      deadline: Date.now() + patience,
    })
    return JSON.parse(body)
  }
}

async function writer(target) {
  const send = await connect(target, () => globalThis.tally.requests++)
  process.on('disconnect', () => process.exit())
  process.on('message', async ({ command, id, clients, until }) => {
    const tally = (globalThis.tally = { commits: 0, conflicts: 0, requests: 0, runs: 0, latencies: [] })
    async function client() {
      while (Date.now() < until) {
        const start = performance.now()
        const { errors } = await send(command, id)
        tally.latencies.push(performance.now() - start)
        if (!errors) tally.commits++
        else if (errors[0].extensions?.code === 'ConflictError') tally.conflicts++
        else throw new Error(`${command} failed: ${errors[0].message}`)
      }
    }
    await Promise.all(Array.from({ length: clients }, client))
    process.send({ ...tally, ended: Date.now() })
  })
  process.send('ready')
}

function answerOf(child) {
  return new Promise((resolve, reject) => {
    const ended = () => reject(new Error('A writer ended early. Its error is above.'))
    child.once('exit', ended).once('message', (message) => (child.off('exit', ended), resolve(message)))
  })
}

/** One run on a new entity. It lasts until the last command that began in time has ended. */
async function measure(writers, send, command, clients, seconds) {
  const id = randomUUID()
  const start = Date.now()
  for (const child of writers) child.send({ command, id, clients, until: start + seconds * 1000 })
  const tallies = await Promise.all(writers.map(answerOf))

  const total = (name) => tallies.reduce((sum, tally) => sum + tally[name], 0)
  const commits = total('commits')
  const stored = (await send('Count', id)).data.result
  if (stored !== commits) throw new Error(`${commits} commands were acknowledged, but ${stored} are stored.`)

  const latencies = tallies.flatMap((tally) => tally.latencies).sort((a, b) => a - b)
  const elapsed = (Math.max(...tallies.map((tally) => tally.ended)) - start) / 1000
  return {
    command,
    processes: writers.length,
    'clients each': clients,
    seconds,
    commits,
    'commits/s': Math.round(commits / elapsed),
    'requests/commit': Number((total('requests') / commits).toFixed(2)),
    'runs/commit': Number((total('runs') / commits).toFixed(2)),
    'ConflictError %': Number(((100 * total('conflicts')) / latencies.length).toFixed(2)),
    'median ms': Math.round(latencies[latencies.length >> 1]),
    'slowest ms': Math.round(latencies.at(-1)),
  }
}

/** The tests' DynamoDB Local and tables, which dist/ does not hold. Loading it also replaces any AWS credentials. */
function loadTestSupport() {
  const outfile = path.join(root, 'node_modules/.cache/varve-hot-entity.cjs')
  const contents = "import './offline'; export * from './dynamodb-local'; export { createTables } from './dynamodb'"
  const stdin = { contents, resolveDir: path.join(root, 'test/support') }
  require('esbuild').buildSync({ stdin, outfile, bundle: true, platform: 'node', packages: 'external' })
  return require(outfile)
}

async function main(seconds) {
  if (!(seconds > 0)) throw new Error('Give the length of each run in seconds, such as 3.')
  const { javaProblem, startDynamoDBLocal, createTables } = loadTestSupport()
  const problem = javaProblem()
  if (problem) throw new Error(`DynamoDB Local cannot run: ${problem}. Install Java 17 or later.`)

  const directory = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'varve-hot-entity-')))
  const dynamoDB = await startDynamoDBLocal(directory)
  const writers = []
  try {
    fs.mkdirSync(path.join(directory, 'src'))
    fs.writeFileSync(path.join(directory, 'package.json'), '{ "name": "counter" }')
    fs.writeFileSync(path.join(directory, 'src/counter.ts'), source)
    const { bundleDirectory } = await require('../dist/lib/build/build').buildApp({ directory, environment })
    const endpoint = (process.env.VARVE_TEST_DYNAMODB = await dynamoDB.endpoint)
    const target = { bundle: bundleDirectory, endpoint, tables: await createTables() }
    const send = await connect(target)

    const most = Math.max(...loads.map(({ processes }) => processes))
    while (writers.length < most) writers.push(fork(__filename, [JSON.stringify(target)]))
    await Promise.all(writers.map(answerOf))
    // Warms the JVM and every writer.
    await Promise.all(writers.map((child) => measure([child], send, 'ReadAndAppend', 1, 2 * seconds)))

    const rows = []
    for (const command of ['ReadAndAppend', 'Append']) {
      for (const { processes, clients, stretch = 1 } of loads) {
        rows.push(await measure(writers.slice(0, processes), send, command, clients, stretch * seconds))
      }
    }
    console.table(rows)
    console.log(`${os.availableParallelism()} cores, load ${os.loadavg()[0].toFixed(1)}, Node ${process.version}`)
  } finally {
    await Promise.all(writers.map((child) => child.kill() && once(child, 'exit')))
    await dynamoDB.stop()
    fs.rmSync(directory, { recursive: true, force: true })
  }
}

const run = process.send ? writer(JSON.parse(process.argv[2])) : main(Number(process.argv[2] ?? 3))
run.catch((error) => {
  console.error(error.message)
  process.exit(1)
})
