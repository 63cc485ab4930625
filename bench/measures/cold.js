const { interleave, ratio } = require('../sampling')
const { withLambda } = require('../sides/lambda')
const { enlarge } = require('../sides/varve')
const { Account, times } = require('../workload')

/** From the start of a process to its first answer. */
async function cold({ sides, report, quick, wanted }) {
  const [varve, ...others] = await sides()
  const large = wanted('large') ? [{ ...(await enlarge(varve)), rows: varve.rows }] : []
  const rounds = quick ? 3 : 21

  for (const kind of ['command', 'get']) {
    const subjects = []
    for (const side of [varve, ...large, ...others]) {
      if (kind === 'command') subjects.push({ ...side, requests: await firstWithdrawals(side, rounds) })
      else if (side.rows) subjects.push({ ...side, requests: times(rounds, () => side.rows[0].get()) })
    }
    const samples = await interleave(subjects, rounds, (side) =>
      // The clock starts once the process exists, since forking takes longer the larger this one is.
      withLambda(side, {}, async (lambda) => {
        const started = performance.now()
        await lambda.ask(side.requests.pop())
        return performance.now() - started
      }),
    )
    const { Varve, Floor, Booster, 'Varve, large': Large } = samples
    report.figure(`Cold start to a ${kind}, ms`, samples)
    if (Large) report.figure('The same with 200 read models and 300 commands', { Varve: Large })
    report.target(`Cold ${kind}: Booster ÷ Varve`, ratio(Booster, Varve), ['at least', 6], ['at least', 10])
    report.target(`Cold ${kind}: Varve ÷ floor`, ratio(Varve, Floor), ['at most', 1.3], ['under', 1])
    report.target(`Cold ${kind}: large app ÷ small`, ratio(Large, Varve), ['at most', 1.5], ['at most', 1.1])
  }
}

/** Opening the accounts also brings the side's files into the page cache. */
async function firstWithdrawals(side, count) {
  const accounts = times(count, () => new Account())
  await withLambda(side, {}, (lambda) => lambda.ask(...accounts.map((account) => account.open())))
  return accounts.map((account) => account.withdraw())
}

module.exports = { cold }
