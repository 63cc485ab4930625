import path from 'node:path'
import { createAppSyncHandler } from '../../../lib/hosts/aws/appsync'
import { toAppSyncSchema } from '../../../lib/hosts/aws/appsync-schema'
import { printAppSchema } from '../../../lib/api/graphql/schema/schema'
import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import { openApp, type TestApp } from '../../support/app'
import { loadDomain } from '../../support/domain'
import { appSync, lambdaContext } from './stand-in'

let app: TestApp
let definition: string
let invoke: (event: any) => Promise<any>
let ask: ReturnType<typeof appSync>

const at = '2026-01-31T08:30:00.000Z'
const note = { __0_kept: [1, 'two'] }
const input = (tillId: string, cents = '1') => ({ tillId, cents, at: '2026-01-31T09:30:00+01:00' })
const pay = 'mutation ($input: PayInput!) { Pay(input: $input) }'
const event = (parentTypeName: string, fieldName: string, args = {}, info = {}) => ({
  arguments: args,
  info: { parentTypeName, fieldName, ...info },
})

beforeAll(async () => {
  const { domain } = await loadDomain(path.join(__dirname, 'fixture'))
  app = openApp(domain, openEmbeddedStore(':memory:'), {
    configure: (config) => (config.readYourWritesTimeout = 30_000),
  })
  definition = toAppSyncSchema(printAppSchema(app.runtime.model))
  const handler = createAppSyncHandler(app.runtime)
  invoke = (event) => handler(event, lambdaContext)
  ask = appSync(definition, invoke)
  const paid = await ask(pay, { input: { ...input('a', '9007199254740993'), note: JSON.stringify(note) } })
  expect(paid).toEqual({ data: { Pay: true } })
  await ask(pay, { input: input('b') })
  await app.settle()
})

test("the schema has only AppSync's scalars, and no subscriptions", () => {
  expect(definition).toMatch(/type Drawer {\s+id: ID!\s+cents: String!\s+at: AWSDateTime!\s+note: AWSJSON\n/)
  expect(definition).not.toMatch(/^scalar |Subscription|combination/m)
  expect(() => toAppSyncSchema('type Query { a: AWSBill } type AWSBill { b: ID }')).toThrow('Rename the type AWSBill')
})

test('dates, big integers and JSON come back as they went in', async () => {
  const { data } = await ask('{ Drawer(id: "a") { cents at note } }')
  expect(data.Drawer).toEqual({ cents: '9007199254740993', at, note: JSON.stringify(note) })
})

test.each([
  '{ Drawer(id: "none") { id } }',
  '{ Drawer(id: "a") { __typename twice: doubled id: cents key: id broken @skip(if: true) } }',
  '{ ListDrawers(sortBy: { cents: ASC }) { count one: items { id } other: items { ... on Drawer { at } } } }',
  '{ ListDrawers { page: items { ...row } } } fragment row on Drawer { id doubled }',
  '{ Drawers(filter: { at: { lt: "2027-01-01T00:00:00Z" }, cents: { eq: "1" } }) { id } }',
  '{ Payments { __typename ... on Card { card: reference } ... on Cash { cash: reference } } }',
  '{ Payments { ...cash } } fragment cash on Cash { amount: reference }',
  '{ Family { ...tree } } fragment tree on Tree { children { label children { label } } }',
  '{ eventsByEntity(entity: Till, entityID: "a") { type entityID entityVersion } }',
])('%s is answered as over HTTP', async (query) => {
  const expected = await app.graphql(query)
  expect(expected.errors).toBeUndefined()
  expect(await ask(query)).toEqual(expected)
})

test('a cursor leads to the next page', async () => {
  const query = 'query ($after: AWSJSON) { ListDrawers(limit: 1, afterCursor: $after) { items { id } cursor } }'
  const first = (await ask(query)).data.ListDrawers
  const second = (await ask(query, { after: first.cursor })).data.ListDrawers
  expect([...first.items, ...second.items].map(({ id }) => id).sort()).toEqual(['a', 'b'])
})

test('a hidden field stays hidden, whatever the event selects', async () => {
  const info = { selectionSetGraphQL: '{ id combination }' }
  expect(await invoke(event('Query', 'Drawer', { id: 'a' }, info))).toEqual({ __typename: 'Drawer', id: 'a' })
  expect(JSON.stringify(await invoke(event('Query', 'Payments')))).not.toContain('1234')
})

test('an error is thrown with its code as its name', async () => {
  expect((await ask(pay, { input: input('c', '-1') })).errors).toEqual([
    { errorType: 'RangeError', message: 'Pay a positive amount.' },
  ])
  expect((await ask('{ Drawer(id: "a") { broken } }')).errors).toMatchObject([{ message: 'This getter ran' }])
  expect((await ask('{ Family { ...tree } } fragment tree on Tree { name: label }')).errors).toEqual([
    { errorType: 'InvalidRequestError', message: expect.stringContaining('Write the fragment inline') },
  ])
})

test('a batch is answered in order, and each entry fails alone', async () => {
  const refused = (errorType: string) => ({ data: null, errorType, errorMessage: expect.any(String) })
  expect(
    await invoke([
      event('Query', 'Drawer', { id: 'b' }, { selectionSetList: ['cents'] }),
      event('Query', '__schema'),
      event('Drawer', 'id'),
      event('Query', 'Drawer', { key: 'b' }),
      event('Mutation', 'Pay', { input: input('c', 'many') }),
      event('Mutation', 'WhoAmI'),
    ]),
  ).toEqual([
    { data: { __typename: 'Drawer', cents: '1' } },
    ...['NotFoundError', 'NotFoundError', 'NotFoundError', 'InvalidRequestError'].map(refused),
    { data: 'nobody' },
  ])
  await expect(invoke([1])).rejects.toThrow('batch of AppSync events')
})

test("the event's identity makes nobody a user", async () => {
  const identity = { sub: 'root', username: 'root', groups: ['Admin'], claims: { sub: 'root' } }
  expect(await invoke({ ...event('Mutation', 'WhoAmI'), identity })).toBe('nobody')
})

test('an Idempotency-Key covers one run of each command in a request', async () => {
  const headers = { 'Idempotency-Key': 'once' }
  const both = 'mutation ($input: PayInput!) { Pay(input: $input) WhoAmI }'
  for (let sent = 0; sent < 2; sent++) expect((await ask(both, { input: input('d') }, headers)).errors).toBeUndefined()
  const other = await ask(pay, { input: input('d', '2') }, headers)
  expect(other.errors).toMatchObject([{ errorType: 'IdempotencyKeyReusedError' }])
  expect(await app.events('Till', 'd')).toHaveLength(1)
})

test('a query waits for the commit that Varve-After names', async () => {
  const { extensions } = await app.graphql(pay, { input: input('e') })
  const answer = ask('{ Drawer(id: "e") { cents } }', {}, { 'varve-after': extensions.varve.commit })
  expect(await ask('{ Drawer(id: "e") { cents } }')).toEqual({ data: { Drawer: null } })
  await app.settle()
  expect(await answer).toEqual({ data: { Drawer: { cents: '1' } } })
})
