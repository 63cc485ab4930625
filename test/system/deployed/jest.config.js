const { transform, modulePathIgnorePatterns } = require('../../../jest.config').projects[0]

// Unlike `npm test`, this keeps the credentials and endpoint of the shell.
module.exports = {
  rootDir: '../../..',
  testMatch: ['<rootDir>/test/system/deployed/*.deployed.ts'],
  testTimeout: 90_000,
  verbose: true,
  modulePathIgnorePatterns,
  transform,
}
