// Runs the CDK's suites on the lowest versions that `peerDependencies` allows, and then puts the lockfile's back.
const { execSync } = require('node:child_process')
const path = require('node:path')
const { peerDependencies } = require('../package.json')

const run = (line) => execSync(line, { cwd: path.join(__dirname, '..'), stdio: 'inherit' })
const install = 'npm install --no-save --ignore-scripts --no-audit --no-fund'
const oldest = Object.entries(peerDependencies).map(([name, range]) => `${name}@${range.replace('^', '')}`)

try {
  run(`${install} ${oldest.join(' ')}`)
  run('npx jest --maxWorkers 1 test/infra test/plugins/infrastructure test/plugins/import-files/infra')
} finally {
  run(install)
}
