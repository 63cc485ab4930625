const { randomUUID } = require('node:crypto')
const { isDeepStrictEqual } = require('node:util')
const { interleave, sum } = require('../sampling')
const { withLambdas } = require('../sides/lambda')
const { Account, getBranch, grantLoan, times } = require('../workload')

const eventsInBatch = 100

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

/** The time that a warm projector takes over the stream records of 1,000 events, which come in full batches. */
async function projecting({ sides, report, quick }) {
  const projecting = (await sides()).filter(({ projector }) => projector)

  await withLambdas(projecting, {}, (apis) =>
    withLambdas(projecting, { entry: 'projector' }, async (projectors) => {
      const subjects = apis.map((api, at) => ({ name: api.name, api, projector: projectors[at] }))
      for (const [name, shape] of Object.entries(shapes)) {
        const isShared = name === 'one shared row'
        await run(subjects, shape, isShared || quick ? 1 : 5)
        const { samples, mistake } = await run(subjects, shape, quick ? 2 : 10)
        const gain = samples.Booster && sum(samples.Booster) / sum(samples.Varve)
        const goal = ['at least', isShared ? 10 : 3]
        report.figure(`Projecting ${name}, ms for ${eventsInBatch} events`, samples)
        report.target(`Projecting ${name}: Booster ÷ Varve`, gain, isShared ? goal : ['over', 1], goal)
        if (mistake) report.note(`Projecting ${name}, Booster ended with ${mistake}.`)
      }
    }),
  )
}

async function run(subjects, shape, batches) {
  const runs = subjects.map((subject) => ({ ...subject, ...shape(batches * eventsInBatch) }))
  const samples = await interleave(runs, batches, async ({ api, projector, commands }) => {
    await api.ask(...commands.splice(0, eventsInBatch))
    const records = await api.side.newRecords()
    const started = performance.now()
    await projector.deliver(records)
    return performance.now() - started
  })

  let mistake
  for (const { name, api, gets } of runs) {
    if (name === 'Booster') mistake = await firstMistake(api, gets)
    else await api.ask(...gets)
  }
  return { samples, mistake }
}

/** Booster loses updates to a shared row. That is reported, and its time still counts. */
async function firstMistake(api, gets) {
  for (const get of gets) {
    const answer = await api.answer(get)
    if (!isDeepStrictEqual(answer, get.expected))
      return `\`${JSON.stringify(answer)}\`, not \`${JSON.stringify(get.expected)}\``
  }
}

module.exports = { projecting }
