// Bundles the simulation and the source in lib/ with each version of the bank, which is built as an app is.
const { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } = require('node:fs')
const { tmpdir } = require('node:os')
const path = require('node:path')
const { runEsbuild } = require('../../dist/lib/build/bundle/esbuild')
const { DOMAIN_MODULE, linkOptions } = require('../../dist/lib/build/bundle/link')
const { isOwnSource, resolveOwn } = require('../../dist/lib/build/own-package')
const { readSource } = require('../../dist/lib/build/source/read')
const { upgrades } = require('./upgrades')

let built

/** The bundle's text. The plugins come before the build's own, so they can replace a file's source. */
async function bundle(plugins = []) {
  const { banks, options } = await (built ??= buildBanks())
  const names = Object.keys(banks)
  const entry = `${names.map((name, index) => `import * as bank${index} from 'bank:${name}'`).join('\n')}
    export const builds = { ${names.map((name, index) => `'${name}': bank${index}`).join(', ')} }
    export { simulate } from ${JSON.stringify(path.join(__dirname, 'simulate.ts'))}`
  const withBanks = (build) => {
    build.onResolve({ filter: /^bank:/ }, (args) => ({ path: args.path.slice('bank:'.length), namespace: 'bank' }))
    build.onLoad({ filter: /./, namespace: 'bank' }, (args) => ({ contents: banks[args.path], resolveDir: __dirname }))
  }
  const { outputFiles } = await runEsbuild({
    ...options,
    absWorkingDir: __dirname,
    plugins: [...plugins, { name: 'banks', setup: withBanks }],
    stdin: { contents: entry, resolveDir: __dirname },
    format: 'cjs',
    // Naming every closure as it is made would take a tenth of the time.
    keepNames: false,
  })
  return outputFiles[0].text
}

async function buildBanks() {
  const banks = {}
  let options
  for (const [name, edits] of Object.entries({ first: [], ...upgrades })) {
    const directory = mkdtempSync(path.join(tmpdir(), 'varve-bank-'))
    try {
      cpSync(path.join(__dirname, 'bank'), directory, { recursive: true })
      for (const edit of edits) apply(edit, path.join(directory, 'src', edit.file))
      const source = readSource(directory)
      const outside = JSON.stringify(path.join(source.project.directory, 'src/outside.ts'))
      const entry = `export { domain } from '${DOMAIN_MODULE}'; export { connect } from ${outside}`
      options = linkOptions(source, { 'varve:bank': entry })
      const { outputFiles } = await runEsbuild({
        ...options,
        plugins: [sharedVarve, ...options.plugins],
        entryPoints: ['varve:bank'],
        format: 'esm',
      })
      banks[name] = outputFiles[0].text
    } finally {
      rmSync(directory, { recursive: true })
    }
  }
  return { banks, options }
}

/** Leaves Varve out of a bank, so that all versions run on the one copy from which a safeguard may be taken. */
const sharedVarve = {
  name: 'shared-varve',
  setup: (build) =>
    build.onResolve({ filter: /./ }, (args) => {
      const file = resolveOwn(args.path) ?? args.path
      return path.isAbsolute(file) && isOwnSource(file) ? { path: file, external: true } : undefined
    }),
}

function apply({ text, by }, file) {
  if (text === undefined) return writeFileSync(file, by)
  const parts = readFileSync(file, 'utf8').split(text)
  if (parts.length !== 2) {
    throw new Error(
      `This is to occur once in the bank's ${path.basename(file)}, and occurs ${parts.length - 1} times: ${text}\n` +
        'Describe the edit anew in test/simulation/upgrades.js.',
    )
  }
  writeFileSync(file, parts.join(by))
}

module.exports = { bundle }
