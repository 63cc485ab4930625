// Makes a checkout ready to run: installs when the lockfile is newer than the install, and compiles.
const { execSync } = require('node:child_process')
const { statSync } = require('node:fs')
const path = require('node:path')

const root = path.join(__dirname, '..')
const modified = (file) => statSync(path.join(root, file), { throwIfNoEntry: false })?.mtimeMs ?? 0

if (modified('node_modules/.package-lock.json') < modified('package-lock.json')) {
  execSync('npm ci --include=dev --ignore-scripts', { cwd: root, stdio: ['ignore', 2, 2] })
}
require('./compile.js')
