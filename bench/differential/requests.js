// What old clients send, in order. `as` names a token. `fails` is for a request that Booster answers with errors,
// and `worded` for one whose message is the framework's own, and so may differ.
const contents = {
  items: [{ sku: 'mug', count: 2 }],
  tags: ['kitchen'],
  sizes: [{ width: 1, height: 2 }],
  speeds: ['Slow'],
  grid: [[1, 2], [3]],
  size: { width: 10, height: 20, unit: 'cm' },
  wrapping: 'gift-paper',
  fragile: true,
}
const oslo = { street: 'Storgata 1', city: 'Oslo', geo: { lat: 59.9, lon: 10.7 } }
const lima = { street: 'Av. Perú 2', city: 'Lima' }

const book = (as, parcelId, more) => ({
  as,
  query: 'mutation ($input: BookParcelInput!) { BookParcel(input: $input) { __typename parcelId price size } }',
  variables: { input: { parcelId, weight: 1.2, speed: 'Fast', to: oslo, contents, routeIds: ['north'], ...more } },
})
const scan = (id, at, place) => ({
  as: 'clerk',
  query: `mutation { ScanParcel(input: { parcelId: "${id}", at: "${at}", place: "${place}" }) }`,
})
const command = (as, name, id) => ({ as, query: `mutation { ${name}(input: { parcelId: "${id}" }) }` })
const design = { sticker: { colour: 'red' }, lines: ['a', 'b'], note: null }
const print = (id, shelfId, more) => ({
  query: 'mutation ($input: PrintLabelInput!) { PrintLabel(input: $input) }',
  variables: { input: { id, shelfId, corner: [1, 2], margins: { top: 3 }, copies: 2, design: { ...design, ...more } } },
})
const refused = { fails: true, worded: true }

const commands = [
  book('ada', 'p1'),
  book('bob', 'p2', { weight: 7, speed: 'Slow', to: lima, routeIds: ['north', 'south'] }),
  book('ada', 'p3', {
    weight: 12,
    contents: {
      ...contents,
      tags: ['books', 'heavy'],
      speeds: ['Fast'],
      size: { width: 30, height: 5, undeclared: ['kept'] },
      wrapping: 'plain',
      customs: { code: '4901', worth: 80 },
      notes: { door: 'blue' },
      codes: ['a'],
      extra: [1, { deep: true }],
      fallback: { locker: 12 },
    },
  }),
  {
    as: 'ada',
    query: `mutation ($to: AddressInput!, $speed: Speed!, $size: JSON!, $items: [ItemInput]!, $wrapping: JSON!) {
      BookParcel(input: { parcelId: "p4", weight: 3, speed: $speed, to: $to, routeIds: [], contents: { items: $items,
        tags: [], sizes: [{ width: 1 }], speeds: [], grid: [], size: $size, wrapping: $wrapping, fragile: false } }) { price } }`,
    variables: { to: lima, speed: 'Slow', size: { width: 1, height: 1 }, items: [], wrapping: 'plain' },
  },
  scan('p1', '2026-01-01T08:00:00.000Z-a', 'Depot'),
  scan('p1', '2026-01-02T08:00:00.000Z-b', 'Van'),
  command('clerk', 'DeliverParcel', 'p1'),
  command('clerk', 'DeliverParcel', 'p2'),
  command('ada', 'CancelParcel', 'p4'),
  { as: 'ada', query: 'mutation { Complain }' },
  print('l1', 'low'),
  print('l1', 'high', { sticker: { colour: 'blue', glossy: true }, stage: 'Booked', gaps: [1, null], code: 7 }),
  print('l2', 'side', { note: 'Fragile', items: [], part: { sku: 'mug' }, flags: [true] }),

  { ...book('ada', 'p5', { weight: 31 }), fails: true },
  { ...book('ada', 'p5', { weight: 0 }), fails: true },
  { ...book('ada', 'p5', { discount: 99 }), fails: true },
  { ...book('ada', 'p5', { speed: 'Warp' }), fails: true },
  { ...command('clerk', 'DeliverParcel', 'none'), fails: true },
  { ...command('clerk', 'DeliverParcel', 'p4'), fails: true },
  { ...command('bob', 'CancelParcel', 'p2'), fails: true },
  { query: 'mutation { Complain }', fails: true },
  ...[undefined, 'clerk', 'expired', 'early', 'foreign'].map((as) => ({ ...book(as, 'p5'), ...refused })),
]

const view = `__typename id sender weight speed stage to { street city geo { lat lon } } size routeIds scanCount lastPlace
  dueAt label contents { items { sku count } tags sizes speeds grid size wrapping fragile customs notes codes extra fallback }`

/** Booster on AWS lists rows in the order of their hashes. */
const list = (filter, declarations = '', variables = undefined) => ({
  query: `query ${declarations} { ListParcelViews(filter: ${filter}) { items { id } cursor } }`,
  variables,
  unordered: true,
})
const typed = (type, filter, f) => list(filter, `($f: ${type})`, { f })
const event = 'type entity entityID value user { ... on User { id username roles } }'

const queries = [
  ...['p1', 'p2', 'p3', 'p4'].map((id) => ({ query: `{ ParcelView(id: "${id}") { ${view} } }` })),
  { query: '{ ParcelViews(filter: { sender: { eq: "ada" } }) { id } }', unordered: true },
  list('{}'),
  list('{ weight: { gt: 2, lte: 12 } }'),
  list('{ weight: { in: [2, 7] } }'),
  list('{ sender: { beginsWith: "a" } }'),
  list('{ sender: { contains: "o" }, id: { ne: "p1" } }'),
  list('{ lastPlace: { isDefined: true } }'),
  list('{ lastPlace: { isDefined: false } }'),
  list('{ or: [{ weight: { lt: 3 } }, { to: { city: { eq: "Lima" } } }] }'),
  list('{ and: [{ weight: { gte: 2 } }, { not: { sender: { eq: "bob" } } }] }'),
  list('{ contents: { fragile: { eq: true }, tags: { includes: "books" } } }'),
  list('{ contents: { items: { includes: { sku: "mug", count: 2 } } } }'),
  list('{ stage: { eq: Delivered, ne: Booked } }'),
  typed('ListParcelViewFilter', '$f', { scanCount: { eq: 2 } }),
  typed('SpeedPropertyFilter', '{ speed: $f }', { eq: 'Fast', ne: 'Slow' }),
  typed('Geo_PropertyFilter', '{ to: { geo: $f } }', { lat: { gt: 50 } }),
  typed('UUIDArrayPropertyFilter', '{ routeIds: $f }', { includes: 'south' }),
  typed('JSON', '{ contents: { speeds: { includes: $f } } }', 'Fast'),
  typed('JSON', '{ size: $f }', { width: { gt: 10 } }),
  typed('JSON', '{ contents: { wrapping: $f } }', { eq: 'gift-paper' }),
  {
    query: `query ($by: ParcelViewSortBy, $after: JSON) {
      ListParcelViews(filter: { id: { eq: "p2" } }, sortBy: $by, afterCursor: $after, limit: 10) { items { id } count } }`,
    variables: { by: { size: 'ASC' } },
  },
  { query: '{ ListScans { items { id at place } } }', unordered: true },
  { query: '{ ParcelView(id: "none") { id } }' },
  list('{ stage: { eq: Delivered, ne: Booked }, speed: { eq: Slow, ne: Fast } }'),
  list('{ lastPlace: { ne: "Van" } }'),
  list('{ to: { geo: { isDefined: true } } }'),
  { query: '{ Extra(input: { parcelId: "p3" }) }' },
  { as: 'bare', query: '{ Terms }' },
  {
    query:
      'query A { Terms } query B { ...F } fragment F on Query { ParcelView(id: "p1") { id label @skip(if: true) } }',
    operationName: 'B',
  },
  list('{ id: { in: ["p1", "p3"], beginsWith: "p" } }'),
  {
    query: '{ ListParcelViews(filter: null, afterCursor: null, sortBy: null) { items { id } } }',
    variables: null,
    unordered: true,
  },
  { query: '{ ListParcelViews(filter: { id: { eq: "p1" } }, sortBy: {}) { items { id } } }' },
  { query: '{ DueDate(input: { from: "2026-01-31", days: null }) }' },
  { as: 'clerk', query: '{ Route(id: "north") { parcelIds } south: Route(id: "south") { parcelIds } }' },
  { as: 'ada', query: 'query ($f: PointsFilter) { Points(filter: $f) { id total } }', variables: { f: {} } },
  { as: 'bob', query: '{ ListPoints { items { id total } } }' },

  {
    query: `{ ListShelves { items { id lineCount design { sticker { colour glossy } lines note stage
      items { sku } gaps code part flags } } } }`,
    unordered: true,
  },
  {
    query: 'query ($f: JSON) { Shelves(filter: { design: { lines: $f } }) { id } }',
    variables: { f: { includes: 'a' } },
    unordered: true,
  },
  { query: '{ FindShelf(input: { colour: "none" }) { id } Whereabouts }' },
  { query: '{ eventsByType(type: LabelPrinted) { entityID value user { username } } }' },
  { query: '{ ParcelsTo(input: { city: " Oslo " }) { id weight } }' },
  { query: '{ Terms }' },
  { as: 'bob', query: '{ Terms }' },
  { query: '{ DueDate(input: { from: "2026-01-31T09:30:00Z", days: 1 }) }' },
  { query: 'query ($d: Date!) { DueDate(input: { from: $d }) }', variables: { d: 'Sat, 31 Jan 2026 09:30:00 GMT' } },
  { query: '{ Wrap(input: { size: { width: 1, height: 2, colour: "red" }, wrapping: "gift-paper" }) }' },
  { as: 'clerk', query: '{ History(input: { parcelId: "p1" }) }' },
  { as: 'clerk', query: `{ eventsByEntity(entity: Parcel, entityID: "p1") { ${event} } }` },
  { as: 'clerk', query: '{ eventsByEntity(entity: Parcel, from: "2020", limit: 2) { type entityID } }' },
  {
    as: 'clerk',
    query: `query ($type: EventType!) { eventsByType(type: $type) { ${event} } }`,
    variables: { type: 'ParcelBooked' },
  },

  { query: '{ ParcelView(id: "p1") { margin } }', fails: true },
  { query: '{ ParcelView(id: "p1") { size { width } } }', fails: true },
  { query: '{ ParcelView(id: ', fails: true },
  { query: '{ DueDate(input: { from: "soon" }) }', ...refused },
  { as: 'ada', query: '{ Route(id: "north") { id } }', ...refused },
  { as: 'clerk', query: '{ eventsByEntity(entity: User) { type } }', ...refused },
]

const subscriptions = [
  { query: 'subscription { ParcelView(id: "p1") { id stage size lastPlace } }' },
  { query: 'subscription { ParcelViews(filter: { sender: { eq: "bob" } }) { id stage speed contents { wrapping } } }' },
  { as: 'ada', query: 'subscription { Points { id total } }' },
]

module.exports = { commands, queries, subscriptions }
