const { interleave, ratio } = require('../sampling')
const { withLambda } = require('../sides/lambda')
const { withdrawals } = require('../workload')

/** Peak resident memory after 1,000 requests: 100 openings, 500 withdrawals and 400 gets. */
async function memory({ sides, report, quick }) {
  const serving = (await sides()).filter(({ rows }) => rows)
  const samples = await interleave(serving, quick ? 1 : 3, (side) =>
    withLambda(side, { probe: true }, async (lambda) => {
      for (let round = 0; round < 20; round++) {
        const { openings, commands } = withdrawals(25)
        await lambda.ask(...openings, ...commands, ...side.rows.map((account) => account.get()))
      }
      return (await lambda.read('peakBytes')) / 2 ** 20
    }),
  )
  report.figure('Peak memory after 1,000 requests, MiB', samples)
  report.target('Peak memory: Varve ÷ floor', ratio(samples.Varve, samples.Floor), ['at most', 1.3], ['at most', 1.1])
}

module.exports = { memory }
