// Bundles the bank, the simulation and the source in lib/, linked as an app is.
const path = require('node:path')
const { runEsbuild } = require('../../dist/lib/build/bundle/esbuild')
const { DOMAIN_MODULE, linkOptions } = require('../../dist/lib/build/bundle/link')
const { readSource } = require('../../dist/lib/build/source/read')

let bank

/** The bundle's text. The plugins come before the build's own, so they can replace a file's source. */
async function bundle(plugins = []) {
  const entry = `export { domain } from '${DOMAIN_MODULE}'
    export { simulate } from ${JSON.stringify(path.join(__dirname, 'simulate.ts'))}`
  bank ??= readSource(path.join(__dirname, 'bank'))
  const options = linkOptions(bank, { 'varve:simulation': entry })
  const { outputFiles } = await runEsbuild({
    ...options,
    plugins: [...plugins, ...options.plugins],
    entryPoints: ['varve:simulation'],
    format: 'cjs',
    // Naming every closure as it is made would take a tenth of the time.
    keepNames: false,
  })
  return outputFiles[0].text
}

module.exports = { bundle }
