// Checks the docs against the code: samples compile, links lead somewhere, and cited tests exist.
// Usage: node scripts/check-docs.js [PAGE...]. The default is every page in the root and in docs/.
// With no page named, it also checks that the API reference is up to date, and compiles the doc comments' examples.
const { readdirSync } = require('node:fs')
const path = require('node:path')
const { checkCitations } = require('./docs/citations')
const { checkLinks } = require('./docs/links')
const { readPage, root } = require('./docs/page')
const { checkReference, makeReference, referenceFile } = require('./docs/reference')
const { checkSamples, samplesOf } = require('./docs/samples')

const pagesIn = (folder) =>
  readdirSync(folder, { recursive: folder !== root })
    .filter((name) => name.endsWith('.md'))
    .map((name) => path.join(folder, name))

async function check(named) {
  const pages = (named.length > 0 ? named : [root, path.join(root, 'docs')].flatMap(pagesIn)).map(readPage)
  const reference = named.length > 0 ? undefined : await makeReference()
  // The reference's examples are compiled from their comments, so that a fault is reported where it can be fixed.
  const sampled = [...pages.filter(({ file }) => file !== referenceFile), ...(reference?.examples ?? [])]
  const problems = [
    ...(reference ? checkReference(reference.text) : []),
    ...checkSamples(sampled),
    ...pages.flatMap(checkLinks),
    ...pages.flatMap(checkCitations),
  ]

  problems.sort((a, b) => a.file.localeCompare(b.file) || a.line - b.line)
  for (const { file, line, message } of problems) console.error(`${path.relative('', file)}:${line}: ${message}`)
  console.log(`Pages: ${pages.length}. Samples: ${sampled.flatMap(samplesOf).length}. Problems: ${problems.length}.`)
  process.exitCode = problems.length > 0 ? 1 : 0
}

check(process.argv.slice(2).map((file) => path.resolve(file)))
