const { readFileSync } = require('node:fs')
const path = require('node:path')
const { transformSync } = require('esbuild')

require.extensions['.ts'] = (module, file) => {
  const options = { loader: 'ts', format: 'cjs', target: 'node20', supported: { 'dynamic-import': false } }
  module._compile(transformSync(readFileSync(file, 'utf8'), options).code, file)
}

/** Loads a module of test/support, such as `lambda/deployment`, outside jest. */
function testSupport(name) {
  return require(path.join(__dirname, '../../test/support', `${name}.ts`))
}

module.exports = { testSupport }
