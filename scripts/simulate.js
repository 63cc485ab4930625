// Runs the simulation in test/simulation for many seeds, or for one with a trace of every step.
const { mkdtempSync, rmSync, writeFileSync } = require('node:fs')
const os = require('node:os')
const path = require('node:path')
const { runEsbuild } = require('../dist/lib/build/bundle/esbuild')
const { DOMAIN_MODULE, linkOptions } = require('../dist/lib/build/bundle/link')
const { readSource } = require('../dist/lib/build/source/read')

const usage = 'Usage: npm run simulate -- [SEED | FIRST-LAST] [--trace]. The seeds are 1-10000 unless given.'
const simulation = path.join(__dirname, '..', 'test', 'simulation')

function readArguments(words) {
  const [range = '1-10000', ...others] = words.filter((word) => word !== '--trace')
  const [, first, last = first] = /^(\d{1,9})(?:-(\d{1,9}))?$/.exec(range) ?? []
  if (first === undefined || others.length > 0 || Number(first) > Number(last)) return undefined
  return { first: Number(first), last: Number(last), trace: words.includes('--trace') ? console.log : undefined }
}

/** The bank, the simulation and the source in lib/, linked as an app is. */
async function load() {
  const entry = `export { domain } from '${DOMAIN_MODULE}'
    export { simulate } from ${JSON.stringify(path.join(simulation, 'simulate.ts'))}`
  const options = linkOptions(readSource(path.join(simulation, 'bank')), { 'varve:simulation': entry })
  // Naming every closure as it is made would take a tenth of the time.
  const { outputFiles } = await runEsbuild({
    ...options,
    entryPoints: ['varve:simulation'],
    format: 'cjs',
    keepNames: false,
  })
  const directory = mkdtempSync(path.join(os.tmpdir(), 'varve-simulation-'))
  try {
    writeFileSync(path.join(directory, 'simulation.js'), outputFiles[0].text)
    return require(path.join(directory, 'simulation.js'))
  } finally {
    rmSync(directory, { recursive: true })
  }
}

async function main({ first, last, trace }) {
  const { domain, simulate } = await load()
  const started = performance.now()
  const totals = { fired: new Map(), answers: new Map() }
  let failed = 0
  for (let seed = first; seed <= last; seed++) {
    const report = await simulate(domain, seed, trace)
    for (const [name, counts] of Object.entries(totals)) {
      for (const [kind, count] of report[name]) counts.set(kind, (counts.get(kind) ?? 0) + count)
    }
    if (report.violation) {
      failed += 1
      const violation = first === last ? report.violation : report.violation.split('\n')[0]
      console.log(`Seed ${seed} failed: ${violation}\n  Replay it: npm run simulate -- ${seed} --trace`)
    }
    if (seed % 1000 === 0 && seed < last) console.log(`Up to seed ${seed}: ${failed} failed`)
  }

  const list = (counts) => [...counts].sort().map(([kind, count]) => `\n${String(count).padStart(10)} ${kind}`)
  console.log(`Faults:${list(totals.fired).join('')}\nAnswers:${list(totals.answers).join('')}`)
  console.log(
    `${failed} of ${last - first + 1} seeds failed, in ${Math.round((performance.now() - started) / 1000)} s.`,
  )
  process.exitCode = failed > 0 ? 1 : 0
}

const options = readArguments(process.argv.slice(2))
if (options) void main(options)
else {
  console.error(usage)
  process.exitCode = 2
}
