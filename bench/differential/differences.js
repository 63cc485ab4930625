// What Varve does otherwise on purpose. The run fails if one of these goes away, or if the docs lack its `mention`.

/** Breaking changes from Booster's schema to Varve's. */
const inSchema = [
  {
    // The answer is `true` on both.
    mention: '`Boolean!`',
    changes: ['DeliverParcel', 'Migrate'].map((name) => `Mutation.${name} changed type from JSON! to Boolean!.`),
  },
  { mention: '`unknown`', changes: ['Query.Extra changed type from JSON! to JSON.'] },
  {
    // Booster refuses them to everybody.
    mention: 'BoosterDataMigration',
    changes: [
      'BoosterDataMigrationEntity was removed from enum type EntityType.',
      'BoosterDataMigrationFinished was removed from enum type EventType.',
      'BoosterDataMigrationStarted was removed from enum type EventType.',
    ],
  },
]

const items = (...ids) => ({ ListParcelViews: { items: ids.map((id) => ({ id })) } })
const list = (args) => `{ ListParcelViews(${args}) { items { id } } }`

/** Requests, with what each side answers: its data, a pattern for its first error, or a status that has no body. */
const inAnswers = [
  {
    mention: 'sequence',
    query: '{ Scan(id: "p1") { place } }',
    booster: /Expected Iterable/,
    varve: { Scan: [{ place: 'Depot' }, { place: 'Van' }] },
  },
  {
    mention: 'sequence',
    query: 'query ($at: ID) { Scan(id: "p1", at: $at) { place } }',
    variables: { at: '2026-01-02T08:00:00.000Z-b' },
    booster: /Expected Iterable/,
    varve: { Scan: [{ place: 'Van' }] },
  },
  {
    mention: '`unknown`',
    query: '{ Extra(input: { parcelId: "p1" }) }',
    booster: /Cannot return null/,
    varve: { Extra: null },
  },
  {
    mention: 'BoosterDataMigration',
    as: 'clerk',
    query: '{ eventsByEntity(entity: BoosterDataMigrationEntity) { type } }',
    booster: /Access denied/,
    varve: /does not exist in "EntityType"/,
  },
  {
    mention: '`sortBy`',
    query: list('sortBy: { weight: ASC }'),
    booster: items('p3', 'p2', 'p1'),
    varve: items('p1', 'p2', 'p3'),
  },
  { mention: '`limit`', query: list('filter: { id: { eq: "p1" } }, limit: 1'), booster: items(), varve: items('p1') },
  {
    mention: '`regex`',
    query: list('filter: { sender: { regex: "^b" } }'),
    booster: /not supported/,
    varve: items('p2'),
  },
  { mention: '`null`', query: list('filter: { lastPlace: { eq: null } }'), booster: items(), varve: items('p2', 'p3') },
  {
    mention: '`includes`',
    query: list('filter: { contents: { sizes: { includes: { width: 1 } } }, id: { eq: "p1" } }'),
    booster: items(),
    varve: items('p1'),
  },
  {
    mention: 'cursor',
    query: list('afterCursor: { id: "p1" }'),
    booster: items(),
    varve: items('p2', 'p3'),
  },
  { mention: '`InternalError`', query: '{ Bug }', booster: /The belt is not a function/, varve: /^(?!.*belt)[^{]/ },
  {
    mention: '`application/json`',
    contentType: 'text/plain',
    query: '{ __typename }',
    booster: { __typename: 'Query' },
    varve: 415,
  },
]

module.exports = { inAnswers, inSchema }
