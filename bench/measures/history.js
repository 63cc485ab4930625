const { ratio } = require('../sampling')
const { project, withLambda } = require('../sides/lambda')
const { deployVarve } = require('../sides/varve')
const { Account, times } = require('../workload')

const eventsInCommit = 100

/** The time to load an entity that the process has not seen, from the snapshot that the projector left. */
async function history({ report, quick }) {
  const varve = await deployVarve()
  const [short, long] = [100, quick ? 5000 : 100_000]
  const accounts = await withLambda(varve, {}, async (lambda) => {
    const accounts = []
    for (const events of [short, long, ...times(20, () => short)]) accounts.push(await accountWith(events, lambda))
    return accounts
  })
  await project(varve)

  // A process keeps what it has loaded, so each round has a new one. The other accounts warm it.
  const samples = [[], []]
  for (let round = 0; round < (quick ? 4 : 30); round++) {
    await withLambda(varve, { probe: true }, async (lambda) => {
      await lambda.ask(...accounts.slice(2).map((account) => account.load()))
      for (const at of round % 2 ? [0, 1] : [1, 0]) samples[at].push((await lambda.time([accounts[at].load()])).elapsed)
    })
  }
  const [few, many] = [short, long].map((events) => events.toLocaleString('en'))
  report.figure(`Loading an entity of ${few} events, ms`, { Varve: samples[0] })
  report.figure(`The same with ${many} events`, { Varve: samples[1] })
  report.target(`Loading ${many} events ÷ ${few}`, ratio(samples[1], samples[0]), ['at most', 1.5], ['at most', 1.1])
}

/** Every account ends in a commit of the same size, since a load reads the last one again. */
async function accountWith(events, lambda) {
  const account = new Account()
  await lambda.ask(account.open())
  for (let left = events - 1; left > 0; left -= eventsInCommit) {
    await lambda.ask(account.withdrawCoins(Math.min(left, eventsInCommit)))
  }
  return account
}

module.exports = { history }
