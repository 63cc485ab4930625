import { buildSchema, type GraphQLObjectType } from 'graphql'
import { readManifest } from '../../../lib/build/source/read'
import { describeSchema } from '../../../lib/tools/codegen/describe'
import { checkSchema } from '../../../lib/api/graphql/schema/check'
import { printAppSchema } from '../../../lib/api/graphql/schema/schema'
import { writeApp } from '../../support/domain'
import { type Harness, serve } from './harness'

describe("an app with Booster's conventions", () => {
  let app: Harness

  function fieldsOf(name: string) {
    const type = buildSchema(printAppSchema(app.runtime.model)).getType(name) as GraphQLObjectType
    return Object.fromEntries(Object.values(type.getFields()).map((field) => [field.name, String(field.type)]))
  }

  beforeAll(async () => {
    app = await serve('conventions')
    const size = { width: 1, seal: new app.exports.Seal() }
    await app.seed('Parcel', [
      { id: 'a', speed: 'Fast', speeds: ['Fast'], size, sizes: [size], wrapping: 'gift-paper', serial: 2n ** 60n },
      { id: 'b', speed: app.exports.Speed.Slow, speeds: [], size: { width: 9 }, sizes: [], wrapping: 'plain' },
    ])
  })

  it('has a valid schema', () => {
    expect(checkSchema(app.runtime.model)).toEqual([])
  })

  it('has JSON for all but classes and enums, and has private fields unless they are @nonExposed', () => {
    expect(fieldsOf('Parcel')).toEqual({
      ...{ id: 'ID!', speed: 'Speed!', speeds: '[Speed!]!', geo: 'Geo2', from: 'Zone1', to: 'Zone2' },
      ...{ size: 'JSON!', sizes: '[JSON!]!', wrapping: 'JSON!', place: 'JSON', codes: 'JSON!', notes: 'JSON!' },
      ...{ serial: 'JSON', lines: '[String!]', grid: '[[Float!]!]!', scans: 'Float!' },
    })
    expect(fieldsOf('EchoInput')).toEqual({
      size: 'JSON',
      wrapping: 'JSON',
      speed: 'Speed',
      at: 'Date',
      counts: '[Float]',
    })
    expect(fieldsOf('ParcelSortBy')).toMatchObject({ size: 'orderProperty', geo: 'Geo2PropertySortBy' })
  })

  it('names filters as Booster does, where that is no clash', () => {
    expect(fieldsOf('ListParcelFilter')).toMatchObject({
      ...{ size: 'JSON', wrapping: 'JSON', serial: 'JSON', codes: 'JSON', lines: 'JSON' },
      ...{ sizes: 'SizeArrayPropertyFilter', grid: 'Number__ArrayPropertyFilter', geo: 'Geo_PropertyFilter' },
      ...{ from: 'Zone1PropertyFilter', to: 'Zone2PropertyFilter' },
    })
  })

  it('answers with whole JSON values, less their hidden fields, and with an enum by name or by value', async () => {
    const { data } = await app.ask('{ ListParcels { items { id speed size sizes wrapping serial } } }')
    const size = { width: 1, seal: { number: 1 } }
    expect(data.ListParcels.items).toEqual([
      { id: 'a', speed: 'Fast', size, sizes: [size], wrapping: 'gift-paper', serial: '1152921504606846976' },
      { id: 'b', speed: 'Slow', size: { width: 9 }, sizes: [], wrapping: 'plain', serial: null },
    ])
  })

  it.each([
    ['{ size: $f }', { width: { lt: 5 } }],
    ['{ wrapping: $f }', { eq: 'gift-paper' }],
    ['{ speeds: { includes: $f }, speed: { eq: Fast } }', 'Fast'],
  ])('takes a JSON variable in the filter %s', async (filter, f) => {
    const answer = await app.ask(`query ($f: JSON) { Parcels(filter: ${filter}) { id } }`, { f })
    expect(answer).toEqual({ data: { Parcels: [{ id: 'a' }] } })
  })

  it('lets no JSON filter test a hidden field', async () => {
    const answer = await app.ask('{ Parcels(filter: { size: { seal: { code: { eq: "secret" } } } }) { id } }')
    expect(answer).toEqual({ data: { Parcels: [] } })
  })

  it('hands a handler JSON as it was sent, the name of an enum member, and any date', async () => {
    const input = { size: { colour: 'red' }, wrapping: 'foil', speed: 'Fast', at: 'Sat, 31 Jan 2026 09:30:00 GMT' }
    const { data } = await app.ask('mutation ($input: EchoInput!) { Echo(input: $input) }', { input })
    expect(data.Echo).toEqual({ ...input, at: '2026-01-31T09:30:00.000Z' })
    expect((await app.ask('mutation { Echo(input: { at: "soon" }) }')).errors[0].message).toMatch(/^A Date must/)
  })

  it('takes a list whose elements are declared nullable, but no null in it', async () => {
    const echo = (counts: unknown[]) =>
      app.ask('mutation ($counts: [Float]) { Echo(input: { size: {}, counts: $counts }) }', { counts })
    expect((await echo([1])).data.Echo.counts).toEqual([1])
    expect((await echo([1, null])).errors[0].message).toMatch(/counts\[1\] is required/)
  })

  it('answers true for a JSON result that is missing', async () => {
    expect((await app.ask('mutation { Echo(input: {}) }')).data).toEqual({ Echo: true })
    expect(fieldsOf('Mutation').Echo).toBe('JSON!')
  })

  it('gives a plural name to the list, and the typed client still finds the query by id', async () => {
    await app.seed('Totals', [{ id: 'a' }])
    const { data } = await app.ask('{ Totals { id } TotalsById(id: "a") { id } }')
    expect(data).toEqual({ Totals: [{ id: 'a' }], TotalsById: { id: 'a' } })
    const { readModels } = describeSchema(buildSchema(printAppSchema(app.runtime.model)))
    expect(readModels.map(({ get }) => get.name).sort()).toEqual(['Parcel', 'Scan', 'TotalsById'])
  })

  it.each([
    ['a bad document', { body: '{"query":"{"}' }],
    ['a bad body', { body: '{' }],
    ['a wrong path', { path: '/elsewhere' }],
  ])('sends the default headers with the answer to %s', async (_, request) => {
    const { headers, body } = await app.send(request)
    expect([headers['x-depot'], JSON.parse(body).errors.length]).toEqual(['north', 1])
  })

  it('takes a sequence key as an ID, and lets a @Query have the name of a list', async () => {
    const answer = await app.ask('query ($at: ID) { Scan(id: "a", at: $at) { at } Scans }', { at: 'noon' })
    expect(answer).toEqual({ data: { Scan: [], Scans: 'mine' } })
  })

  it('has event queries that nobody may use, whose User is not displaced by an entity', async () => {
    const { errors } = await app.ask('{ eventsByType(type: Joined) { user { ... on User { username } } } }')
    expect(errors.map((error: any) => error.extensions.code)).toEqual(['NotAuthorizedError'])
  })

  it.each([
    ['domain', { code: 'TOO_HEAVY', data: { limit: 30, seal: { number: 1 } } }],
    ['circle', { code: 'TOO_HEAVY' }],
    ['bug', { code: 'InternalError' }],
  ])("sends an error's data only if it is JSON and meant for the client: %s", async (how, extensions) => {
    const { errors } = await app.ask(`mutation { Fail(input: { how: "${how}" }) }`)
    expect(errors[0].extensions).toEqual(extensions)
  })
})

describe('the choice of conventions', () => {
  const manifestOf = (from: string, varve?: unknown) =>
    readManifest(
      writeApp({
        'package.json': JSON.stringify({ name: 'app', varve }),
        'src/app.ts': `import { Command } from '${from}'
          import { field } from 'varve'
          @Command({ authorize: 'all' }) export class Go { private a = 1; @field() private b = 1 }`,
      }),
    )

  it.each([
    ['varve', undefined, ['a', 'b'], undefined],
    ['@boostercloud/framework-core', undefined, [], 'booster'],
    ['varve/booster', undefined, [], 'booster'],
    ['@magek/core', undefined, ['a'], 'magek'],
    ['varve', { schema: 'magek' }, ['a'], 'magek'],
  ])('follows imports from %s and the setting %j', (from, varve, hidden, expected) => {
    const { style, shapes } = manifestOf(from, varve)
    expect(style).toBe(expected)
    expect(shapes.Go.fields.filter((field) => field.hidden).map(({ name }) => name)).toEqual(hidden)
  })

  it('refuses any other setting', () => {
    expect(() => manifestOf('varve', { schema: 'boster' })).toThrow(/varve.schema is "boster". Make it "booster" or/)
    expect(() => manifestOf('varve', 'booster')).toThrow(/"varve" must be an object/)
  })
})
