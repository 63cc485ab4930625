/** The suites of the command line, the build and the CDK. Most of their time goes to starting compilers. */
const tools = [
  '{build,infra,system/docs}/*',
  'tools/**/*',
  'compat/building',
  'hosts/appsync/example',
  'hosts/testing/kit',
  'operations/booster-import/sources',
  'operations/cli',
  'plugins/import-files/infra',
  'plugins/infrastructure',
  'system/changes/{cli,first-release}',
].map((name) => `**/test/${name}.test.ts`)

const project = (displayName, testMatch) => ({
  displayName,
  testMatch,
  modulePathIgnorePatterns: ['<rootDir>/dist', '<rootDir>/bench', '<rootDir>/(examples|test)/.*/package.json'],
  setupFiles: ['<rootDir>/test/support/offline.ts'],
  setupFilesAfterEnv: ['<rootDir>/test/support/async-storage.ts'],
  // Looking up a global in jest's sandbox is slow, so each module is handed the commonest.
  sandboxInjectedGlobals: ['Array', 'JSON', 'Map', 'Math', 'Number', 'Object', 'Promise', 'Set', 'String'],
  // jose is published as ES modules only, which jest cannot require.
  transformIgnorePatterns: ['/node_modules/(?!jose/)'],
  transform: {
    '\\.ts$|/node_modules/jose/.*\\.js$': [
      '@swc/jest',
      { jsc: { parser: { syntax: 'typescript' }, target: 'es2022' }, module: { type: 'commonjs' } },
    ],
  },
})

module.exports = {
  projects: [
    project('runtime', ['<rootDir>/test/**/*.test.ts', ...tools.map((pattern) => `!${pattern}`)]),
    project('tools', tools),
  ],
  globalSetup: '<rootDir>/test/support/global-setup.ts',
  globalTeardown: '<rootDir>/test/support/global-teardown.ts',
  testTimeout: 180_000,
  // A worker slows down as its finished files pile up, so it is replaced.
  workerIdleMemoryLimit: '400MB',
}
