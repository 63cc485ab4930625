import { execFile } from 'node:child_process'
import path from 'node:path'
import { gzipSync } from 'node:zlib'
import { PutItemCommand } from '@aws-sdk/client-dynamodb'
import { plainItem } from '../../../lib/operations/booster-import/attributes'
import {
  createTable,
  describeWithDynamoDB,
  dynamoDBClient,
  dynamoDBEndpoint,
  uniqueTableName,
} from '../../support/dynamodb'
import { startControlPlane } from '../../support/lambda/control-plane'
import { deploy } from '../../support/lambda/deployment'
import { varveBin } from '../../support/server'
import { added, event, lines, openShop, runImport, shopDirectory, time, typed, writeFiles } from './shop'

const exported = (...items: object[]) => lines(items.map((item) => ({ Item: typed(item).M })))

test('a NeDB file is read as NeDB reads it: the last line of each document counts', async () => {
  const shop = await openShop()
  const file = lines([
    { $$indexCreated: { fieldName: 'kind' } },
    { _id: 'z', ...added('a', 1) },
    { _id: 'y', ...added('a', 2, { createdAt: time(1) }) },
    { _id: 'x', ...added('a', 3) },
    { _id: 'w', ...added('a', 4) },
    { _id: 'z', ...added('a', 1), processedAt: time(5) },
    { _id: 'x', $$deleted: true },
    { _id: 'w', ...added('a', 4), deletedAt: time(6), value: {} },
    { _id: 'never seen', $$deleted: true },
    { $$indexRemoved: 'kind' },
  ])

  const report = await runImport(shop, writeFiles({ 'events.json': file, 'read_models.json': 'other' }))

  expect(report).toMatchObject({ added: 2, deleted: 2, found: { 'sameTime Cart': 1 } })
  expect((await shop.entity('Cart', 'a')).skus).toEqual(['sku1', 'sku2'])
})

test("an export's files are read together, gzipped or not", async () => {
  const shop = await openShop()
  const folder = writeFiles({
    'AWSDynamoDB/1/manifest-summary.json': '{ "itemCount": 3 }',
    'AWSDynamoDB/1/manifest-files.json': '{ "itemCount": 2 }',
    'AWSDynamoDB/1/data/a.json.gz': gzipSync(exported(added('a', 2), added('a', 2, { kind: 'snapshot' }))),
    'AWSDynamoDB/1/data/b.json': exported(added('a', 1)),
    'AWSDynamoDB/1/data/c.json.gz': gzipSync(''),
  })

  expect(await runImport(shop, folder)).toMatchObject({ status: 'done', added: 2 })
  expect((await shop.entity('Cart', 'a')).skus).toEqual(['sku1', 'sku2'])
})

test("DynamoDB's sets and binary values keep their kind", () => {
  const item = { b: { B: 'aGk=' }, ss: { SS: ['a'] }, ns: { NS: ['1.5'] }, no: { BOOL: false }, none: { NULL: true } }
  expect(plainItem(item)).toEqual({
    b: Buffer.from('hi'),
    ss: new Set(['a']),
    ns: new Set([1.5]),
    no: false,
    none: null,
  })
})

const good = exported(added('a', 1))

test.each<[string, string | Buffer]>([
  ['a byte-order mark, CRLF and blank lines', `\ufeff${good}\n${exported(added('a', 2))}`.replaceAll('\n', '\r\n')],
  ['UTF-16 and no last line feed', Buffer.from(`\ufeff${good}${exported(added('a', 2)).trim()}`, 'utf16le')],
  ['two gzip files joined', Buffer.concat([gzipSync(exported(added('a', 2))), gzipSync(good)])],
  ['an item twice', good + exported(added('a', 2)) + good],
  [
    'times less than a millisecond apart',
    exported(...[2, 1].map((n) => added('a', n, { createdAt: `2024-01-01T00:00:00.00000${n}Z` }))),
  ],
])('a file may have %s', async (_, content) => {
  const shop = await openShop()
  await runImport(shop, path.join(writeFiles({ export: content }), 'export'), { rebuild: false })
  expect((await shop.entity('Cart', 'a')).skus).toEqual(['sku1', 'sku2'])
})

test('a part of an export is refused, since the rest could only come late', async () => {
  const shop = await openShop()
  const files = {
    'manifest-summary.json': '{"itemCount":2}',
    'data/a.json': good,
    'data/b.json': exported(added('a', 2)),
  }
  const data = path.join(writeFiles(files), 'data')

  await expect(runImport(shop, path.join(data, 'b.json'))).rejects.toThrow('Name its whole folder')
  expect(await runImport(shop, data)).toMatchObject({ added: 2 })
})

test.each<[string, Record<string, string | Buffer>]>([
  ['Line 2: It is not one whole JSON object', { 'a.json': `${good}{"Item":` }],
  ['Line 1: It is neither an item', { 'a.json': '{"name":"shop"}' }],
  ['one item on each line', { 'a.json': JSON.stringify({ Items: [] }, null, 2) }],
  ['In place of a scan, name the table', { 'a.json': '{"Items":[]}' }],
  ['It is not UTF-8', { 'a.json': Buffer.from('504b0304ff', 'hex') }],
  ['b.json.gz cannot be read. It is empty', { 'a.json': good, 'b.json.gz': '' }],
  [
    'Remove unpacked copies',
    { 'a.json': good, 'a.json.gz': gzipSync(good), 'manifest-summary.json': '{"itemCount":1}' },
  ],
  [
    'line 2: An earlier item has the same entity and createdAt',
    { 'a.json': good + exported(added('a', 1, { value: {} })) },
  ],
  ['from an incremental export', { 'a.json': '{"Keys":{},"NewImage":{}}' }],
  ['without --from-booster', { 'a.json': '{"varve":"export"}' }],
  ['{"N":"many"} is not a value in DynamoDB JSON', { 'a.json': '{"Item":{"a":{"N":"many"}}}' }],
  ['a.json.gz cannot be read. It is cut short', { 'a.json.gz': gzipSync(good).subarray(0, 60) }],
  ['manifest counts 2 items, but 1 were read', { 'a.json': good, 'manifest-summary.json': '{"itemCount":2}' }],
  ['several exports', { '1/manifest-summary.json': '{}', '2/manifest-summary.json': '{}' }],
  ['not as Ion', { 'data/a.ion.gz': '' }],
  ['line 2: Its "kind" is neither', { 'a.json': good + exported({ id: 'a row' }) }],
  ['Its createdAt must be a time', { 'a.json': exported(added('a', 1, { createdAt: 'noon' })) }],
  ['Its entityID must be a non-empty string', { 'a.json': exported(added('', 1)) }],
  ['Its version must be a whole number', { 'a.json': exported(added('a', 1, { version: 0 })) }],
  ['Its value is not an object', { 'a.json': exported(added('a', 1, { value: 1 })) }],
  ['Its value takes over 2 MB', { 'a.json': exported(added('a', 1, { value: { a: 'x'.repeat(2_200_000) } })) }],
  ['Its value has no newEntity', { 'a.json': exported(event('a', 1, 'BoosterEntityMigrated', {})) }],
])('bad input stores nothing, and says: %s', async (message, files) => {
  const shop = await openShop()
  await expect(runImport(shop, writeFiles(files))).rejects.toThrow(message)
  expect((await shop.invocation().tables.scan('state')).items).toEqual([])
})

function varve(args: string[], env = {}): Promise<{ code: unknown; stdout: string; stderr: string }> {
  return new Promise((resolve) => {
    const options = { cwd: shopDirectory, env: { ...process.env, ...env } }
    execFile(process.execPath, [varveBin, 'import', ...args], options, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, stdout, stderr }),
    )
  })
}

test.each([
  ['There is no file or folder events.json', ['--from-booster', 'events.json']],
  ['Give either a file or --from-booster', []],
  ['go only with --from-booster', ['events.jsonl', '--dry-run']],
])('the command line says: %s', async (message, args) => {
  expect(await varve(args)).toMatchObject({ code: 1, stderr: expect.stringContaining(message) })
})

describeWithDynamoDB('a table', () => {
  test('is imported by the command line, and its export then adds only what the table lacked', async () => {
    const [TableName, key] = [uniqueTableName('shop-events-store'), 'entityTypeName_entityID_kind']
    await createTable({
      TableName,
      BillingMode: 'PAY_PER_REQUEST',
      KeySchema: [
        { AttributeName: key, KeyType: 'HASH' },
        { AttributeName: 'createdAt', KeyType: 'RANGE' },
      ],
      AttributeDefinitions: [key, 'createdAt'].map((AttributeName) => ({ AttributeName, AttributeType: 'S' })),
    })
    const items = [
      added('a', 2),
      added('b', 1),
      added('c', 1, { value: { cartId: 'c' } }),
      added('a', 2, { kind: 'snapshot' }),
    ]
    for (const item of items) {
      const Item = typed({ ...item, [key]: `Cart-${item.entityID}-${item.kind}` }).M
      await (await dynamoDBClient()).send(new PutItemCommand({ TableName, Item }))
    }
    const folder = writeFiles({ 'export.json': exported(...items, added('a', 1), added('b', 2)) })
    const data = ['--data', path.join(folder, 'store')]

    const first = await varve(['--from-booster', TableName, ...data], {
      AWS_ENDPOINT_URL_DYNAMODB: await dynamoDBEndpoint(),
    })
    const second = await varve(['--from-booster', path.join(folder, 'export.json'), ...data, '--json', '--no-rebuild'])

    expect(first).toMatchObject({ code: 0, stdout: expect.stringMatching(/Added 3 events.*\nRebuilt 1 read model/) })
    expect(first.stdout).toContain(`Added.sku: 1 time\n    Cart "c" at ${time(1)}`)
    expect([second.code, JSON.parse(second.stdout)]).toMatchObject([1, { added: 1, present: 3, held: 1 }])
  }, 90_000)

  test('reaches a deployed stack through its jobs function', async () => {
    const aws = await deploy(shopDirectory, 'production')
    const controlPlane = await startControlPlane(aws)
    const run = async (...items: object[]) => {
      const args = ['--from-booster', writeFiles({ 'a.json': exported(...items) }), '-e', 'production', '--json']
      let ended = false
      const answer = varve(args, { AWS_ENDPOINT_URL: controlPlane.endpoint }).finally(() => (ended = true))
      while (!ended) await aws.settle()
      return answer
    }
    try {
      const first = await run(added('a', 2), added('b', 1), added('a', 1))
      expect(first).toMatchObject({ code: 0 })
      expect(JSON.parse(first.stdout)).toMatchObject({ added: 3, rebuilt: { readModels: ['CartSize'] } })
      expect((await aws.graphql('{ CartSize(id: "a") { size } }')).data).toEqual({ CartSize: { size: 2 } })
    } finally {
      await controlPlane.close()
      await aws.remove()
    }
  }, 180_000)
})
