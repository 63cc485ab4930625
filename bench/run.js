// Compares Varve with Booster, Castore and a hand-written floor. docs/benchmarks.md has the method.
const { parseArgs } = require('node:util')
const { startDynamoDB, useEndpoint } = require('./peers/dynamodb-local')
const { installPeers } = require('./peers/install')
const { Report } = require('./report')

const measures = ['cold', 'code', 'memory', 'cpu', 'projecting', 'units', 'history', 'indexed']
const optional = ['floor', 'castore', 'booster', 'large']
const usage = `Usage: node bench/run.js [--quick] [--without SIDE,...] [--transport sdk|direct] [MEASURE...]
Measures: ${measures.join(', ')}. Sides: ${optional.join(', ')}.`

function parse() {
  const options = {
    quick: { type: 'boolean' },
    without: { type: 'string' },
    transport: { type: 'string', default: 'sdk' },
  }
  const { values, positionals } = parseArgs({ options, allowPositionals: true })
  const without = values.without?.split(',') ?? []
  const unknown =
    positionals.find((name) => !measures.includes(name)) ?? without.find((name) => !optional.includes(name))
  if (unknown !== undefined) throw new Error(`"${unknown}" is unknown.`)
  if (!['sdk', 'direct'].includes(values.transport)) throw new Error(`"${values.transport}" is unknown.`)
  return {
    transport: values.transport,
    names: positionals.length > 0 ? positionals : measures,
    quick: values.quick,
    wanted: (side) => !without.includes(side.toLowerCase()),
  }
}

async function main({ names, quick, wanted, transport }) {
  installPeers()
  const dynamoDB = await startDynamoDB()
  useEndpoint(dynamoDB.endpoint)
  // The functions run on the Node that runs this.
  delete process.env.VARVE_TEST_LAMBDA_NODE
  const { deployAll } = require('./sides/all')
  const { removeVarve, useTransport } = require('./sides/varve')
  useTransport(transport)
  const report = new Report()
  report.note(`Varve ran with config.dynamoDBTransport = '${transport}'.`)
  if (quick) report.note('This was a quick run, with few repeats and small sizes.')
  const sides = () => deployAll(wanted)
  try {
    for (const name of names) {
      // DynamoDB Local slows down as it fills, which would count against the side that makes the most requests.
      if (name !== names[0]) await dynamoDB.empty()
      const started = performance.now()
      await require(`./measures/${name}`)[name]({ sides, report, quick, wanted })
      console.error(`${name} took ${Math.round((performance.now() - started) / 1000)} s`)
    }
  } finally {
    console.log(`\n${report}`)
    await removeVarve().finally(dynamoDB.stop)
  }
}

let options
try {
  options = parse()
} catch (error) {
  console.error(`${error.message}\n${usage}`)
  process.exit(2)
}
main(options).catch((error) => {
  console.error(error)
  process.exitCode = 1
})
