const { interleave, ratio } = require('../sampling')
const { withLambdas } = require('../sides/lambda')
const { times, withdrawals } = require('../workload')

const requestsInRound = 100

const rounds = {
  async command(lambda) {
    const { openings, commands } = withdrawals(requestsInRound)
    await lambda.ask(...openings)
    return (await lambda.time(commands)).cpu
  },
  async get(lambda) {
    const { rows } = lambda.side
    return (await lambda.time(times(requestsInRound, (index) => rows[index % rows.length].get()))).cpu
  },
}

/** User and system time of all the threads of a warm process, for one request. */
async function cpu({ sides, report, quick }) {
  await withLambdas(await sides(), { probe: true }, async (lambdas) => {
    for (const [kind, round] of Object.entries(rounds)) {
      const subjects = lambdas.filter(({ side }) => kind === 'command' || side.rows)
      await interleave(subjects, quick ? 2 : 5, round)
      const samples = await interleave(subjects, quick ? 3 : 9, round)
      report.figure(`Warm CPU for a ${kind}, ms`, samples)
      report.target(`Warm ${kind}: Varve ÷ floor`, ratio(samples.Varve, samples.Floor), ['at most', 1.2], ['under', 1])
    }
  })
}

module.exports = { cpu }
