// Keeps `varve start` under load, and watches its memory. docs/benchmarks.md has the method.
const assert = require('node:assert/strict')
const { randomUUID } = require('node:crypto')
const { readFileSync } = require('node:fs')
const { setTimeout: pause } = require('node:timers/promises')
const { createClient } = require('graphql-ws')
const WebSocket = require('ws')
const { testSupport } = require('./peers/test-support')
const { machine, number, table } = require('./report')
const { copyBank } = require('./sides/sources')
const { Account, getBranch, grantLoan, issueCard, listCards, times } = require('./workload')

const { eventually, startServer } = testSupport('server')
const clients = 4
const rowsInReport = 10
/** Long, so that the caches of entities reach their bounds early, and any later growth is a leak. */
const owner = 'Alice '.repeat(700)

/** One customer: new entities, a shared row, an index, a subscription on a new socket, and a command that is refused. */
async function visit(server, tally, branch) {
  const ask = async ({ query, variables, expected }) => {
    tally.requests++
    const { data, errors } = await server.graphql(query, variables)
    assert.deepEqual(errors ?? Object.values(data)[0], expected)
  }
  const [account, card] = [new Account(owner), randomUUID()]
  const socket = createClient({ url: server.url.replace('http', 'ws'), webSocketImpl: WebSocket })
  const changes = socket.iterate({ query: `subscription { AccountView(id: "${account.id}") { balance } }` })
  let heard = false
  const change = changes.next().finally(() => (heard = true))

  await ask(account.open())
  // Nothing says when a subscription is in place, so the row changes until it is heard of.
  for (let sent = 0; sent < 5 || !heard; sent++) await ask(account.withdraw())
  assert.equal(typeof (await change).value.data.AccountView.balance, 'number')
  await socket.dispose()

  for (const request of [grantLoan(branch), issueCard(card, account.id), account.load()]) await ask(request)
  for (const request of [account.get(), listCards(account.id, [card])]) await eventually(() => ask(request))
  tally.requests++
  const { errors } = await server.graphql(`mutation { Withdraw(input: { accountId: "${account.id}", amount: 1e9 }) }`)
  assert.match(errors[0].message, /Insufficient funds/)
  tally.visits++
}

function residentMiB(pid) {
  return /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1] / 1024
}

async function liveHeapMiB(server) {
  const seen = server.output().length
  process.kill(server.pid, 'SIGUSR2')
  return (await eventually(() => /live heap (\d+)\n/.exec(server.output().slice(seen))[1])) / 2 ** 20
}

async function main(minutes) {
  process.env.NODE_OPTIONS = `--require ${JSON.stringify(require.resolve('./heap-probe'))}`
  const server = await startServer(copyBank('soak'))
  const [tally, branch, rows] = [{ requests: 0, visits: 0 }, randomUUID(), []]
  async function watch() {
    const started = Date.now()
    while (rows.length < rowsInReport) {
      const minute = (minutes * (rows.length + 1)) / rowsInReport
      await pause(started + minute * 60_000 - Date.now())
      rows.push([minute, tally.requests, tally.visits, residentMiB(server.pid), await liveHeapMiB(server)].map(number))
    }
  }
  async function client() {
    while (rows.length < rowsInReport) await visit(server, tally, branch)
  }

  try {
    await Promise.all([watch(), ...times(clients, client)])
    const { query, variables, expected } = getBranch(branch, tally.visits)
    await eventually(async () => assert.deepEqual((await server.graphql(query, variables)).data.BranchView, expected))
  } finally {
    await server.stop()
  }
  const head = ['Minute', 'Requests so far', 'Sockets so far', 'Resident MiB', 'Live heap MiB']
  console.log(`${machine()}\n\n${table(head, rows)}`)
}

const minutes = Number(process.argv[2] ?? 10)
if (!(minutes >= 0.5 && minutes <= 1440)) {
  console.error('Usage: node bench/soak.js [MINUTES]. They are 10 unless given, and from 0.5 to 1440.')
  process.exit(2)
}
main(minutes).catch((error) => {
  console.error(error)
  process.exit(1)
})
