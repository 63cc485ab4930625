// Runs one app on real Booster and on Varve, and fails on any difference that a client could see and the docs do
// not list. Run `npm run build` first. It needs Java, for DynamoDB Local.
require('../peers/install').installPeers()
process.env.AWS_SDK_JS_SUPPRESS_MAINTENANCE_MODE_MESSAGE = '1'

const assert = require('node:assert/strict')
const { cpSync, mkdtempSync, readFileSync, rmSync } = require('node:fs')
const os = require('node:os')
const path = require('node:path')
const { after, before, test } = require('node:test')
const { buildClientSchema, findBreakingChanges, getIntrospectionQuery } = require('graphql')
const { scanTable } = require('../peers/booster-tables')
const { startDynamoDB, useEndpoint } = require('../peers/dynamodb-local')
const { startBooster } = require('./booster-side')
const { inAnswers, inSchema } = require('./differences')
const { commands, queries, subscriptions } = require('./requests')
const { publicKey } = require('./tokens')
const { buildWithVarve } = require('./varve-side')

const app = path.join(__dirname, 'app')
// Varve gets a copy where Booster is not installed.
const scratch = mkdtempSync(path.join(os.tmpdir(), 'varve-differential-'))
const copy = path.join(scratch, 'app')
let dynamoDB, booster, build, varve

before(async () => {
  process.env.DEPOT_PUBLIC_KEY = publicKey
  cpSync(app, copy, { recursive: true })
  dynamoDB = await startDynamoDB()
  useEndpoint(dynamoDB.endpoint)
  build = await buildWithVarve(copy, 'production')
  varve = await build.deploy()
  booster = await startBooster(app, 'production')
})

after(async () => {
  try {
    await build?.remove()
  } finally {
    await dynamoDB?.stop()
    rmSync(scratch, { recursive: true, force: true })
  }
})

test("Varve's schema breaks nothing of Booster's but what the docs list", async () => {
  const schemaOf = async (side) => buildClientSchema((await side.ask({ query: getIntrospectionQuery() })).data)
  const changes = findBreakingChanges(await schemaOf(booster), await schemaOf(varve))
  assert.deepEqual(
    changes.map(({ description }) => description).sort(),
    inSchema.flatMap(({ changes }) => changes).sort(),
  )
})

test('the same requests get the same answers', async (t) => {
  const inboxes = []
  for (const it of subscriptions) inboxes.push([await booster.subscribe(it), await varve.subscribe(it)])

  await compare(t, [...commands, ...queries])

  await t.test('paging finds the same rows', async () => {
    const query = 'query ($after: JSON) { ListParcelViews(limit: 2, afterCursor: $after) { items { id } cursor } }'
    const walk = async (side, after) => {
      const { items, cursor } = (await side.ask({ query, variables: { after } })).data.ListParcelViews
      return cursor ? [...items, ...(await walk(side, cursor))] : items
    }
    assert.deepEqual(sorted(await walk(varve)), sorted(await walk(booster)))
  })

  await t.test('subscribers hear the same', async () => {
    for (const [expected, actual] of inboxes) {
      assert.notDeepEqual(await expected(), [])
      assert.deepEqual(await actual(), await expected())
    }
  })
})

test('the answers that differ are as listed', async (t) => {
  for (const request of inAnswers) {
    for (const [name, side] of Object.entries({ booster, varve })) {
      await t.test(`${name} to ${titleOf(request)}`, async () => {
        const { status, data, errors } = await side.ask(request)
        if (request[name] instanceof RegExp) assert.match(errors?.[0].message ?? JSON.stringify(data), request[name])
        else assert.deepEqual(errors ?? data ?? status, request[name])
      })
    }
  }
})

test('the docs mention each listed difference', () => {
  const page = readFileSync(path.join(__dirname, '../../docs/guides/moving-from-booster.md'), 'utf8')
  assert.deepEqual(
    [...inSchema, ...inAnswers].map(({ mention }) => mention).filter((it) => !page.includes(it)),
    [],
  )
})

test('a store that Booster wrote has the same entities after an import', async (t) => {
  const { config, entryPoints } = booster.app
  const table = config.resourceNames.eventsStore
  const importStore = async () => JSON.parse(await varve.run('import', '--from-booster', table, '--json'))
  varve = await build.deploy()

  // As an earlier version of the app would have stored it.
  const old = { typeName: 'PointsEarned', version: 1, value: { user: 'cy', stamps: 3 }, requestID: 'earlier' }
  const home = { entityTypeName: 'User', entityID: 'cy', kind: 'event', superKind: 'domain' }
  await config.provider.events.store([{ ...old, ...home }], config)
  await booster.settle()
  const first = await importStore()

  // Booster goes on until the cut-over, and a second import brings what is new.
  await entryPoints.boosterTriggerScheduledCommands({ typeName: 'NewYearBonus' })
  assert.deepEqual((await booster.ask({ as: 'clerk', query: 'mutation { Migrate }' })).data, { Migrate: true })
  await booster.settle()
  const second = await importStore()
  await t.test('the second import adds only what is new, and finds only the field that a client left out', () => {
    assert.deepEqual([second.present, second.added > 0, second.held], [first.added, true, 0])
    const findings = second.findings.map(({ kind, subject }) => `${kind} ${subject}`)
    assert.deepEqual(findings, ['missingField ParcelBooked.contents.sizes[].height'])
  })

  const events = (await scanTable(table)).filter(({ kind }) => kind === 'event')
  assert.ok(events.some(({ typeName }) => typeName === 'BoosterEntityMigrated'))
  const own = events.filter(({ entityTypeName }) => ['Label', 'Parcel', 'User'].includes(entityTypeName))
  const entities = new Map(own.map(({ entityTypeName: entity, entityID: id }) => [`${entity} ${id}`, { entity, id }]))
  assert.equal(entities.size, 10)

  const compareEntities = async (when) => {
    for (const [name, input] of entities) {
      const request = { as: 'clerk', query: 'query ($input: InspectInput!) { Inspect(input: $input) }' }
      const load = async (side) => JSON.parse((await side.ask({ ...request, variables: { input } })).data.Inspect)
      await t.test(`${name}, ${when}`, async () => assert.deepEqual(await load(varve), await load(booster)))
    }
  }
  await compareEntities('as imported')

  const query = '{ eventsByEntity(entity: Parcel) { type entityID requestID createdAt user { username } } }'
  await compare(t, [...queries, { as: 'clerk', query }])

  assert.deepEqual((await varve.ask({ as: 'clerk', query: 'mutation { Migrate }' })).data, { Migrate: true })
  await varve.settle()
  await compareEntities('once the finished data migration was asked for again')
})

async function compare(t, requests) {
  const answer = async (side, request) => {
    const response = await side.ask(request)
    if (request.query.startsWith('mutation')) await side.settle()
    return response
  }
  for (const request of requests) {
    await t.test(titleOf(request), async () => {
      assertSame(request, ...(await Promise.all([answer(varve, request), answer(booster, request)])))
    })
  }
}

function assertSame({ fails = false, worded, unordered }, actual, expected) {
  assert.equal(expected.errors !== undefined, fails, `Booster answered ${JSON.stringify(expected)}`)
  const essence = ({ status, headers, data, errors }) => ({
    status,
    headers: ['x-depot', 'x-parcel', 'access-control-allow-origin'].map((name) => headers.get(name)),
    data: unordered ? sorted(data) : data,
    errors: errors?.map(({ message, path, extensions }, index) => ({
      message: worded ? typeof message : message,
      path,
      // Varve gives every error a code.
      code: expected.errors?.[index]?.extensions?.code && extensions?.code,
      data: extensions?.data,
    })),
  })
  assert.deepEqual(essence(actual), essence(expected))
}

function sorted(value) {
  if (Array.isArray(value)) return value.toSorted((a, b) => JSON.stringify(a).localeCompare(JSON.stringify(b)))
  if (typeof value !== 'object' || value === null) return value
  return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, sorted(field)]))
}

function titleOf({ as = 'anyone', query }) {
  return `${as}: ${query.replace(/\s+/g, ' ').slice(0, 110)}`
}
