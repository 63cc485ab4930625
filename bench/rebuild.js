// Times a rebuild of the bank's two read models on the embedded store. Run `npm run build` first.
const { execFileSync } = require('node:child_process')
const { randomUUID } = require('node:crypto')
const { mkdtempSync, rmSync } = require('node:fs')
const os = require('node:os')
const path = require('node:path')
const { timeJob } = require('./timed-job')

const usage = 'Usage: node bench/rebuild.js [EVENTS] [EVENTS_PER_ENTITY]. They are 100000 and 10 unless given.'
const bank = path.join(__dirname, '../test/fixtures/bank')
const banks = 10
const lib = (name) => require(`../dist/lib/${name}`)

/** One commit for each event, written past the app, so that only the rebuild projects them. */
async function seed(file, events, perEntity) {
  const { commitItem } = lib('events/commit')
  const store = lib('store/embedded/store').openEmbeddedStore(file, { readers: [] })
  const at = new Date().toISOString()
  let writes = []
  for (let number = 0; number < events; number++) {
    const entity = Math.floor(number / perEntity)
    const accountId = `account-${entity}`
    const version = (number % perEntity) + 1
    const event =
      version === 1
        ? { type: 'AccountOpened', schema: 1, data: { accountId, bankId: `bank-${entity % banks}`, amount: 1 } }
        : { type: 'Deposited', schema: 1, data: { accountId, amount: 1 } }
    const origin = { id: randomUUID(), requestId: randomUUID(), at, epoch: 0, depth: 0, consumers: new Map() }
    const item = commitItem({ ...origin, stream: { type: 'Account', id: accountId }, version, events: [event] })
    if (writes.push({ op: 'put', table: 'events', item }) < 100 && number + 1 < events) continue
    await store.write(writes)
    writes = []
  }
  store.close()
}

/** Runs in a process of its own, so that the peak memory is the rebuild's. */
async function measure(directory, events) {
  const store = lib('store/embedded/store').openEmbeddedStore(path.join(directory, 'varve.db'))
  const app = (await lib('hosts/app/load').loadApp(path.join(directory, 'bundle'))).open({
    environment: 'local',
    store,
  })
  const { root, print } = await timeJob(app, () => ({ operation: 'rebuild' }))
  if (root.status !== 'done') throw new Error(`The rebuild ended as ${root.status}: ${root.error}`)

  const body = JSON.stringify({ query: '{ ListBankTotals { items { total } } }' })
  const headers = { 'content-type': 'application/json' }
  const answer = await app.http({
    method: 'POST',
    path: '/graphql',
    query: '',
    headers,
    body,
    deadline: Date.now() + 60_000,
  })
  const total = JSON.parse(answer.body).data.ListBankTotals.items.reduce((sum, row) => sum + row.total, 0)
  store.close()
  if (total !== events) throw new Error(`The rebuilt rows count ${total} events, not ${events}.`)
  print(events, 'events')
}

async function main([first = '100000', second = '10', third]) {
  if (first === '--measure') return measure(second, Number(third))
  if (first === '--prepare') {
    const [events, perEntity] = third.split('/').map(Number)
    await lib('build/build').buildApp({
      directory: bank,
      environment: 'local',
      outDirectory: path.join(second, 'bundle'),
    })
    return seed(path.join(second, 'varve.db'), events, perEntity)
  }
  if (![first, second].every((word) => /^[1-9]\d{0,8}$/.test(word))) throw new Error(usage)
  const directory = mkdtempSync(path.join(os.tmpdir(), 'varve-rebuild-'))
  // A child starts with its parent's peak memory, so the parent does no work itself.
  const child = (...words) => execFileSync(process.execPath, [__filename, ...words], { stdio: 'inherit' })
  try {
    child('--prepare', directory, `${first}/${second}`)
    child('--measure', directory, first)
  } finally {
    rmSync(directory, { recursive: true })
  }
}

main(process.argv.slice(2)).catch((error) => {
  console.error(error.message)
  process.exitCode = 1
})
