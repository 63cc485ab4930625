// Takes a safeguard out of a bundle of the simulation. No file in lib/ is changed.
const { readFileSync } = require('node:fs')
const path = require('node:path')

const lib = path.join(__dirname, '../../lib')

/** An esbuild plugin that loads the safeguard's file without it. Throws if the safeguard is no longer as described. */
function removalOf({ name, file, text, by }) {
  const source = path.join(lib, file)
  const parts = readFileSync(source, 'utf8').split(text)
  if (parts.length !== 2) {
    throw new Error(
      `The safeguard "${name}" is to occur once in lib/${file}, and occurs ${parts.length - 1} times: ${text}\n` +
        'Describe it anew in test/simulation/safeguards.js.',
    )
  }
  const load = (args) => (args.path === source ? { contents: parts.join(by), loader: 'ts' } : undefined)
  return { name: 'removal', setup: (build) => build.onLoad({ filter: /\.ts$/, namespace: 'file' }, load) }
}

module.exports = { removalOf }
