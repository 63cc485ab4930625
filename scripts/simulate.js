// Runs the simulation in test/simulation for many seeds, or for one with a trace of every step.
const { parseArgs } = require('node:util')
const { bundle } = require('../test/simulation/bundle')
const { runSeeds } = require('../test/simulation/threads')

const usage =
  'Usage: npm run simulate -- [SEED | FIRST-LAST] [--trace] [--threads N] [--with FEATURE]... [--without FEATURE]... The seeds are 1-10000 unless given.'

function readArguments() {
  const options = {
    trace: { type: 'boolean' },
    threads: { type: 'string', default: '1' },
    with: { type: 'string', multiple: true },
    without: { type: 'string', multiple: true },
  }
  try {
    const { values, positionals } = parseArgs({ options, allowPositionals: true })
    const [, first, last = first] = /^(\d{1,9})(?:-(\d{1,9}))?$/.exec(positionals[0] ?? '1-10000')
    if (positionals.length > 1 || Number(first) > Number(last) || !/^[1-9]\d?$/.test(values.threads)) return undefined
    return { ...values, first: Number(first), last: Number(last), threads: Number(values.threads) }
  } catch {
    return undefined
  }
}

async function main(options) {
  const { first, last } = options
  const code = await bundle()
  const started = performance.now()
  const totals = { Faults: new Map(), Outcomes: new Map(), 'Seeds with each violation': new Map() }
  const add = (counts, entries) => entries.forEach(([kind, count]) => counts.set(kind, (counts.get(kind) ?? 0) + count))
  let ran = 0
  let failed = 0

  await runSeeds(code, options, ({ seed, lines, violations, fired, tallies }) => {
    if (lines.length > 0) console.log(lines.join('\n'))
    add(totals.Faults, [...fired])
    add(totals.Outcomes, [...tallies])
    add(totals['Seeds with each violation'], [...new Map(violations.map(({ kind }) => [kind, 1]))])
    if (violations.length > 0) failed += 1
    for (const { kind, detail } of first === last ? violations : violations.slice(0, 1)) {
      console.log(`Seed ${seed} failed. ${kind}: ${first === last ? detail : detail.slice(0, 300)}`)
    }
    if (++ran % 1000 === 0 && first + ran <= last) console.log(`After ${ran} seeds: ${failed} failed`)
  })

  for (const [title, counts] of Object.entries(totals).filter(([, { size }]) => size > 0 && first < last)) {
    console.log(`${title}:`)
    for (const [kind, count] of [...counts].sort()) console.log(`${String(count).padStart(10)} ${kind}`)
  }
  console.log(`${failed} of ${ran} seeds failed, in ${Math.round((performance.now() - started) / 1000)} s.`)
  if (failed > 0 && !options.trace) console.log('Replay one: npm run simulate -- SEED --trace')
  process.exitCode = failed > 0 || ran < last - first + 1 ? 1 : 0
}

const options = readArguments()
if (options) void main(options)
else {
  console.error(usage)
  process.exitCode = 2
}
