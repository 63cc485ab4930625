/** Samples each subject once in every round, each round starting one further on. Resolves to the samples by name. */
async function interleave(subjects, rounds, sample) {
  const samples = Object.fromEntries(subjects.map(({ name }) => [name, []]))
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < subjects.length; turn++) {
      const subject = subjects[(round + turn) % subjects.length]
      samples[subject.name].push(await sample(subject))
    }
  }
  return samples
}

function quantile(samples, share) {
  const sorted = samples.toSorted((a, b) => a - b)
  const at = (sorted.length - 1) * share
  return sorted[Math.floor(at)] + (sorted[Math.ceil(at)] - sorted[Math.floor(at)]) * (at % 1)
}

const median = (samples) => quantile(samples, 0.5)

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0)

/** Of the medians. `undefined` if a side was left out. */
const ratio = (samples, others) => samples && others && median(samples) / median(others)

module.exports = { interleave, median, quantile, ratio, sum }
