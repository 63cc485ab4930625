// The direction of imports. docs/architecture.md says what each folder is for.

/** From the top down. A module imports only from its own layer and those below it. */
const layers = [
  ['tools'],
  ['compat'],
  ['index.ts'],
  ['hosts'],
  ['varve.ts'],
  ['build'],
  ['api'],
  ['operations'],
  ['plugins'],
  ['read-models'],
  ['jobs'],
  ['event-handlers'],
  ['commands'],
  ['events'],
  ['runtime'],
  ['model'],
  ['store'],
  ['base', 'client'],
]

const within = (names) => `^lib/(${names.flat().join('|')})(/|$)`
const rule = (name, comment, from, to) => ({ name, comment, from, to, severity: 'error' })

const downward = layers
  .slice(1)
  .map((names, above) =>
    rule(
      `${names[0]}-imports-downward`,
      'Move the code down, or pass it in as an argument.',
      { path: within(names) },
      { path: within(layers.slice(0, above + 1)) },
    ),
  )

module.exports = {
  forbidden: [
    ...downward,
    rule('unplaced', 'Give the folder a layer.', { path: '^lib/', pathNot: within(layers) }, {}),
    rule('no-cycle', 'Move what both need into a module of its own.', {}, { circular: true }),
    rule(
      'functions-are-entries',
      'Move what is shared into lib/.',
      { pathNot: '^functions/' },
      { path: '^functions/' },
    ),
    rule(
      'deployed-code-needs-no-tools',
      'A function or a stack imports nothing above the hosts.',
      { path: '^(functions|infra)/' },
      { path: within(layers.slice(0, 3)) },
    ),
    rule(
      'nothing-imports-compat',
      'The build links it into the apps that use it.',
      { pathNot: '^lib/compat/' },
      { path: '^lib/compat/' },
    ),
    rule(
      'client-stands-alone',
      'The client runs in browsers.',
      { path: '^lib/client/' },
      { pathNot: ['^lib/client/', '(^|/)graphql-ws/'] },
    ),
    rule(
      'core-knows-no-aws',
      'Reach AWS through an adapter.',
      { path: '^lib/', pathNot: '^lib/(hosts/aws|store/dynamodb|plugins/import-files/aws)/' },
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
      { pathNot: '^lib/(index\\.ts|compat/)' },
      { path: '^lib/(varve|index)\\.ts$' },
    ),
  ],
  options: {
    doNotFollow: { path: 'node_modules' },
    tsConfig: { fileName: 'tsconfig.json' },
    // Imports of types count too.
    tsPreCompilationDeps: true,
  },
}
