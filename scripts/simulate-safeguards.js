// Shows that the simulation can fail: takes each safeguard out of a copy of lib/ in turn, and finds a seed that notices.
const { bundle } = require('../test/simulation/bundle')
const { removalOf } = require('../test/simulation/removal')
const { safeguards } = require('../test/simulation/safeguards')
const { runSeeds } = require('../test/simulation/threads')

const lastSeed = 3000

async function firstSeed(code, seeds, matches) {
  let found
  await runSeeds(code, seeds, ({ seed, violations }) => {
    if (matches(violations)) found = seed
    return found === undefined
  })
  return found
}

/** The first seed that reports the safeguard's violation without it, and none with it. */
async function findWitness(intact, code, { breaks, with: features }) {
  const isBroken = (violations) => violations.some(({ kind }) => kind === breaks)
  for (let first = 1; first <= lastSeed;) {
    const seed = await firstSeed(code, { first, last: lastSeed, with: features }, isBroken)
    if (seed === undefined) break
    if (await firstSeed(intact, { first: seed, last: seed, with: features }, ({ length }) => length === 0)) return seed
    first = seed + 1
  }
  return undefined
}

async function main(words) {
  const chosen = safeguards.filter(({ name }) => name.toLowerCase().includes(words.toLowerCase()))
  if (chosen.length === 0)
    throw new Error(`No safeguard has "${words}" in its name. See test/simulation/safeguards.js.`)
  const removals = chosen.map(removalOf)
  const intact = await bundle()
  let unnoticed = 0

  for (const [index, safeguard] of chosen.entries()) {
    const code = await bundle([removals[index]])
    if (code === intact) throw new Error(`Taking out "${safeguard.name}" changes nothing that the simulation runs.`)
    const seed = await findWitness(intact, code, safeguard)
    if (seed === undefined) unnoticed += 1
    const finding =
      seed === undefined ? `NOT NOTICED: none of ${lastSeed} seeds reports` : `Without it, seed ${seed} reports`
    console.log(`${safeguard.name}\n  ${finding} "${safeguard.breaks}"`)
  }
  console.log(`The simulation notices the loss of ${chosen.length - unnoticed} of ${chosen.length} safeguards.`)
  process.exitCode = unnoticed > 0 ? 1 : 0
}

main(process.argv.slice(2).join(' ')).catch((error) => {
  console.error(error.message)
  process.exitCode = 1
})
