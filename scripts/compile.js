// Compiles the package into dist/. Types are checked by `npm run typecheck`, not here.
const { execFileSync } = require('node:child_process')
const path = require('node:path')
const { buildSync } = require('esbuild')
const { vendor } = require('./vendor')

const root = path.join(__dirname, '..')
const tsc = require.resolve('typescript/bin/tsc')
const cache = path.join(root, 'dist', '.tsbuildinfo')

execFileSync(process.execPath, [tsc, '--noCheck', '--incremental', '--tsBuildInfoFile', cache], {
  cwd: root,
  stdio: 'inherit',
})

// A bundler can drop what an app does not use only from an ES module. Node is given the CommonJS files under both
// `import` and `require`, so that a process has one ClientError.
buildSync({
  absWorkingDir: root,
  entryPoints: ['lib/client/index.ts'],
  outfile: 'dist/lib/client/index.mjs',
  bundle: true,
  packages: 'external',
  format: 'esm',
  target: 'es2022',
  sourcemap: true,
  sourcesContent: false,
})

vendor()
