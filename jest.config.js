module.exports = {
  testMatch: ['<rootDir>/test/**/*.test.ts'],
  modulePathIgnorePatterns: ['<rootDir>/dist', '<rootDir>/bench', '<rootDir>/(examples|test)/.*/package.json'],
  setupFiles: ['<rootDir>/test/support/offline.ts'],
  setupFilesAfterEnv: ['<rootDir>/test/support/async-storage.ts'],
  globalSetup: '<rootDir>/test/support/global-setup.ts',
  globalTeardown: '<rootDir>/test/support/global-teardown.ts',
  testTimeout: 180_000,
  maxWorkers: 2,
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
}
