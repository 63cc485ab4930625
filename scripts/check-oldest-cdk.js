// Runs the CDK's suites on the lowest versions that `peerDependencies` allows.
// These are installed apart and linked in, since npm leaves a broken tree when it takes the CDK back a version in place.
const { execSync } = require('node:child_process')
const fs = require('node:fs')
const os = require('node:os')
const path = require('node:path')
const { peerDependencies } = require('../package.json')

const root = path.join(__dirname, '..')
const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'varve-oldest-cdk-'))
const run = (line, cwd) => execSync(line, { cwd, stdio: 'inherit' })
const swapped = []

// Ctrl+C then ends only the command that is running, and the checkout's own versions are still put back.
process.on('SIGINT', () => {})
try {
  const oldest = Object.entries(peerDependencies).map(([name, range]) => `${name}@${range.replace('^', '')}`)
  run(`npm install --prefix . --ignore-scripts --no-audit --no-fund ${oldest.join(' ')}`, scratch)
  for (const name of Object.keys(peerDependencies)) {
    const installed = path.join(root, 'node_modules', name)
    fs.renameSync(installed, `${installed}.kept`)
    swapped.push(installed)
    fs.symlinkSync(path.join(scratch, 'node_modules', name), installed, 'junction')
  }
  run('npx jest --maxWorkers 1 test/infra test/plugins/infrastructure test/plugins/import-files/infra', root)
} finally {
  for (const installed of swapped) {
    fs.rmSync(installed, { force: true })
    fs.renameSync(`${installed}.kept`, installed)
  }
  fs.rmSync(scratch, { recursive: true, force: true })
}
