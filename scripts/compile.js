// Compiles the package into dist/. Types are checked by `npm run typecheck`, not here.
const { execFileSync } = require('node:child_process')
const path = require('node:path')

const root = path.join(__dirname, '..')
const tsc = require.resolve('typescript/bin/tsc')
const cache = path.join(root, 'dist', '.tsbuildinfo')

execFileSync(process.execPath, [tsc, '--noCheck', '--incremental', '--tsBuildInfoFile', cache], {
  cwd: root,
  stdio: 'inherit',
})
