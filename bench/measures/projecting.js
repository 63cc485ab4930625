const { randomUUID } = require('node:crypto')
const { isDeepStrictEqual } = require('node:util')
const { interleave, ratio } = require('../sampling')
const { project, withLambdas } = require('../sides/lambda')
const { Account, getBranch, grantLoan, times } = require('../workload')

/** Each gives the `commands` that make a number of events, and then the `gets` of the rows that they lead to. */
const shapes = {
  'one entity'(events) {
    const account = new Account()
    return { commands: [account.open(), ...times(events - 1, () => account.withdraw())], gets: [account.get()] }
  },
  'many entities'(events) {
    const accounts = times(events, () => new Account())
    return { commands: accounts.map((account) => account.open()), gets: accounts.map((account) => account.get()) }
  },
  'one shared row'(events) {
    const branch = randomUUID()
    return { commands: times(events, () => grantLoan(branch)), gets: [getBranch(branch, events)] }
  },
}

/** The time that a warm projector takes over the stream records of 1,000 events. */
async function projecting({ sides, report, quick }) {
  const projecting = (await sides()).filter(({ projector }) => projector)
  for (const side of projecting) await project(side)

  await withLambdas(projecting, {}, (apis) =>
    withLambdas(projecting, { entry: 'projector' }, async (projectors) => {
      const subjects = apis.map((api, at) => ({ name: api.name, api, projector: projectors[at] }))
      for (const [name, shape] of Object.entries(shapes)) {
        const events = quick ? 100 : 1000
        await interleave(subjects, 1, (subject) => round(subject, shape(100)))
        const mistakes = []
        const samples = await interleave(subjects, quick ? 1 : 3, (subject) => round(subject, shape(events), mistakes))
        const [required, goal] =
          name === 'one shared row'
            ? times(2, () => ['at least', 10])
            : [
                ['over', 1],
                ['at least', 3],
              ]
        report.figure(`Projecting ${events.toLocaleString('en')} events of ${name}, ms`, samples)
        report.target(`Projecting ${name}: Booster ÷ Varve`, ratio(samples.Booster, samples.Varve), required, goal)
        if (mistakes.length > 0) report.note(`Booster's rows were wrong for ${name}: ${mistakes.join('; ')}.`)
      }
    }),
  )
}

async function round({ api, projector }, { commands, gets }, mistakes = []) {
  await api.ask(...commands)
  const records = await api.side.newRecords()
  const started = performance.now()
  await projector.deliver(records)
  const elapsed = performance.now() - started

  // Booster loses updates to a shared row. That is reported, and its time still counts.
  if (api.name !== 'Booster') await api.ask(...gets)
  else
    for (const get of gets) {
      const answer = await api.answer(get)
      if (isDeepStrictEqual(answer, get.expected)) continue
      mistakes.push(`${JSON.stringify(answer)}, not ${JSON.stringify(get.expected)}`)
      break
    }
  return elapsed
}

module.exports = { projecting }
