// Keeps `varve start` under load, and watches its memory. docs/benchmarks.md has the method.
const assert = require('node:assert/strict')
const { randomUUID } = require('node:crypto')
const { readFileSync } = require('node:fs')
const { createClient } = require('graphql-ws')
const WebSocket = require('ws')
const { testSupport } = require('./peers/test-support')
const { machine, number, table } = require('./report')
const { median } = require('./sampling')
const { copyBank } = require('./sides/sources')
const { Account, getBranch, grantLoan, issueCard, listCards, times } = require('./workload')

const { eventually, startServer } = testSupport('server')
const clients = 4
const rowsInReport = 10

/** One customer: new entities, a shared row, an index, a subscription on a new socket, and a command that is refused. */
async function visit(server, tally, branch) {
  const ask = async ({ query, variables, expected }) => {
    tally.requests++
    const { data, errors } = await server.graphql(query, variables)
    assert.deepEqual(errors ?? Object.values(data)[0], expected)
  }
  const [account, card] = [new Account(), randomUUID()]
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

async function main(minutes) {
  const server = await startServer(copyBank('soak'))
  const [tally, branch, samples] = [{ requests: 0, visits: 0 }, randomUUID(), []]
  const end = Date.now() + minutes * 60_000
  const sampler = setInterval(() => samples.push({ ...tally, memory: residentMiB(server.pid) }), minutes * 100)
  try {
    await Promise.all(
      times(clients, async () => {
        while (Date.now() < end) await visit(server, tally, branch)
      }),
    )
    const { query, variables, expected } = getBranch(branch, tally.visits)
    await eventually(async () => assert.deepEqual((await server.graphql(query, variables)).data.BranchView, expected))
  } finally {
    clearInterval(sampler)
    await server.stop()
  }

  const rows = times(rowsInReport, (row) => {
    const part = samples.slice(...[row, row + 1].map((at) => Math.round((at * samples.length) / rowsInReport)))
    const memory = part.map((sample) => sample.memory)
    const { requests, visits } = part.at(-1)
    return [(minutes * (row + 1)) / rowsInReport, requests, visits, median(memory), Math.max(...memory)].map(number)
  })
  console.log(
    `${machine()}\n\n${table(['Minute', 'Requests so far', 'Sockets so far', 'Median MiB', 'Peak MiB'], rows)}`,
  )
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
