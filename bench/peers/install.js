const { execFileSync } = require('node:child_process')
const { existsSync, readFileSync } = require('node:fs')
const path = require('node:path')

const bench = path.join(__dirname, '..')

/** Where built apps go. Code in it finds the peers, and git ignores it. */
const buildFolder = path.join(bench, '.build')

/** Installs the peers, unless each is there at its version. Call it before requiring one. */
function installPeers() {
  const { dependencies } = require('../package.json')
  const isInstalled = ([name, version]) => {
    const file = path.join(bench, 'node_modules', name, 'package.json')
    return existsSync(file) && JSON.parse(readFileSync(file, 'utf8')).version === version
  }
  if (Object.entries(dependencies).every(isInstalled)) return
  console.error('Installing the peers in bench/node_modules.')
  const flags = ['--ignore-scripts', '--no-audit', '--no-fund', '--loglevel=error']
  execFileSync('npm', ['ci', ...flags], { cwd: bench, stdio: ['ignore', 2, 2] })
}

module.exports = { buildFolder, installPeers }
