// The direction of imports. docs/architecture.md says what each folder is for.

/** From the bottom up. A module may import from its own layer and those below it. */
const layers = {
  foundation: 'time errors manifest values store auth model filters config telemetry runtime',
  storage: 'decorators events entities handling consumers read-models history jobs projections handlers publishing',
  dispatchers: `commands queries queue schedules timers routes health plugins varve
    erasure data-migrations rebuild transfer booster-import operations`,
  transports: 'graphql subscriptions http app aws import-files',
  hosts: 'build codegen scaffold adopt console mcp local mount index compat testing cli',
  client: 'client',
}

const folders = (names) => `^lib/(${names.join(' ').trim().split(/\s+/).join('|')})(/|\\.ts$)`
const rule = (name, comment, from, to) => ({ name, comment, from, to, severity: 'error' })
const ordered = Object.values(layers)

const upward = Object.keys(layers)
  .slice(0, -1)
  .map((name, at) =>
    rule(
      `${name}-imports-downward`,
      'Move the code down, or pass it in as an argument.',
      { path: folders([ordered[at]]) },
      { path: [folders(ordered.slice(at + 1)), '^functions/'] },
    ),
  )

module.exports = {
  forbidden: [
    ...upward,
    rule('unplaced', 'Give the folder a layer.', { path: '^lib/', pathNot: folders(ordered) }, {}),
    rule('no-cycle', 'Move what both need into a module of its own.', {}, { circular: true }),
    {
      ...rule('no-folder-cycle', 'Move the module to the lower folder.', { path: '^lib/[^/]+$' }, { circular: true }),
      scope: 'folder',
    },
    rule(
      'client-stands-alone',
      'The client runs in browsers.',
      { path: '^lib/client/' },
      { pathNot: ['^lib/client/', '(^|/)graphql-ws/'] },
    ),
    rule(
      'core-knows-no-aws',
      'Reach AWS through an adapter.',
      { path: '^lib/', pathNot: '^lib/(aws|store/dynamodb|import-files/aws)/' },
      { path: ['node_modules/(@aws-sdk/|aws-cdk|aws4/)', '^lib/store/dynamodb/'] },
    ),
    rule(
      'cdk-stays-in-infra',
      'No bundle may hold the CDK.',
      { path: '^(lib|functions)/', pathNot: '^lib/tools/cli/' },
      { path: '^infra/' },
    ),
    rule(
      'facade-is-for-apps',
      'The framework receives its runtime as an argument.',
      { pathNot: '^lib/(index\\.ts|compat/|testing/load\\.ts)' },
      { path: '^lib/(varve|index)\\.ts$' },
    ),
  ],
  // Imports of types alone are gone by the time that the code runs, and are not followed.
  options: { doNotFollow: { path: 'node_modules' }, tsConfig: { fileName: 'tsconfig.json' } },
}
