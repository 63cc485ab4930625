const { interleave } = require('../sampling')
const { withLambda } = require('../sides/lambda')
const { withdrawals } = require('../workload')

/** The source that V8 is given to serve commands and a get. */
async function code({ sides, report }) {
  const samples = await interleave(await sides(), 1, (side) =>
    withLambda(side, { probe: true, countCode: true }, async (lambda) => {
      const { openings, commands } = withdrawals(1)
      await lambda.ask(...openings, ...commands, ...(side.rows ? [side.rows[0].get()] : []))
      const bytes = await lambda.read('codeBytes')
      if (!bytes) throw new Error(`The inspector did not give the scripts of ${side.name}.`)
      return bytes / 1000
    }),
  )
  report.figure('Code loaded, KB', samples)
  report.target('Code loaded, KB', samples.Varve[0], ['under', 1000], ['under', 600])
}

module.exports = { code }
