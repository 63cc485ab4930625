import { execFile } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'
import path from 'node:path'
import { promisify } from 'node:util'
import { FUNCTIONS } from '../../lib/build/functions'
import {
  type Assembly,
  assemblyFrom,
  resourcesOf,
  root,
  type Stack,
  statementsOf,
  synthesizeApp,
} from '../support/lambda/assembly'

const cdkSynth = (...args: string[]) =>
  assemblyFrom((out) =>
    promisify(execFile)(process.execPath, [require.resolve('aws-cdk/bin/cdk'), 'synth', '-o', out, ...args], {
      cwd: root,
      env: { ...process.env, CDK_HOME: path.join(out, '.home') },
    }),
  )

let shop: Assembly
let data: Stack
let compute: Stack

beforeAll(async () => {
  shop = await cdkSynth()
  ;[data, compute] = shop.stacks
}, 120_000)
afterAll(() => shop?.remove())

const propertiesOf = (stack: Stack, type: string) => resourcesOf(stack, type).map(([, { Properties }]) => Properties)
const functionAt = (entry: string) =>
  resourcesOf(compute, 'AWS::Lambda::Function').find(([, { Properties }]) => Properties.Handler === `${entry}.handler`)!

test('cdk synth at the root makes the stacks of the shop in production', () => {
  expect(shop.stacks.map(({ name }) => name)).toEqual(['varve-shop-production-data', 'varve-shop-production-compute'])
  expect(functionAt('graphql')[1].Properties.Environment.Variables.VARVE_ENV).toBe('production')
  expect(Object.keys(compute.template.Outputs!)).toEqual([
    'PluginImportFilesBucket',
    'GraphqlUrl',
    'WebSocketUrl',
    'CommandFunctionName',
    'JobsFunctionName',
    'HealthUrl',
    'EventBusName',
    'EventTableName',
    'ViewTableName',
    'StateTableName',
    'LogGroupNames',
  ])
})

test('an environment that the app lacks is refused, with those that it has', async () => {
  const synthesis = synthesizeApp(path.join(root, 'examples/shop'), 'prod')
  await expect(synthesis).rejects.toThrow('The app has no environment "prod". Use one of local, production')
})

test('synthesize makes the same templates and asset as cdk synth', async () => {
  const script = `require('./dist/infra/synthesize').synthesize(JSON.parse(process.argv[1]))`
  const again = await assemblyFrom((outDirectory) => {
    const options = JSON.stringify({ directory: 'examples/shop', environment: 'production', outDirectory })
    return promisify(execFile)(process.execPath, ['-e', script, options], {
      cwd: root,
      env: { ...process.env, CDK_VALIDATION: 'false' },
    })
  })
  again.remove()
  // The CLI has each resource carry its construct path.
  const resources = ({ template }: Stack) =>
    Object.entries(template.Resources).map(([id, { Type, Properties }]) => ({ id, Type, Properties }))
  expect(again.stacks.map(resources)).toEqual(shop.stacks.map(resources))
}, 120_000)

describe('the data stack', () => {
  test('holds three tables and nothing else, under logical ids that must never change', () => {
    expect(Object.keys(data.template.Resources)).toEqual([
      'TablesEventsE8DD42EA',
      'TablesViewsFCBD0850',
      'TablesState705891C2',
    ])
  })

  test('keeps the events and the state, whatever happens to it', () => {
    const [events, , state] = Object.values(data.template.Resources)
    for (const table of [events, state]) {
      expect(table).toMatchObject({
        DeletionPolicy: 'Retain',
        UpdateReplacePolicy: 'Retain',
        Properties: {
          DeletionProtectionEnabled: true,
          PointInTimeRecoverySpecification: { PointInTimeRecoveryEnabled: true },
        },
      })
    }
  })

  test('has the keys, indexes, streams and expiry that the stored format relies on', () => {
    const keys = ({ KeySchema }: any) => KeySchema.map((key: any) => key.AttributeName).join()
    const layout = propertiesOf(data, 'AWS::DynamoDB::Table').map((table) => [
      keys(table),
      table.BillingMode,
      table.StreamSpecification.StreamViewType,
      table.TimeToLiveSpecification?.AttributeName,
      table.GlobalSecondaryIndexes?.map(
        (index: any) => `${index.IndexName} ${keys(index)} ${index.Projection.ProjectionType}`,
      ),
    ])
    expect(layout).toEqual([
      [
        'pk,sk',
        'PAY_PER_REQUEST',
        'NEW_IMAGE',
        undefined,
        ['byTime timeShard,at KEYS_ONLY', 'byEntity entityShard,pk KEYS_ONLY'],
      ],
      ['pk,sk', 'PAY_PER_REQUEST', 'NEW_AND_OLD_IMAGES', 'expires', undefined],
      ['pk,sk', 'PAY_PER_REQUEST', 'NEW_IMAGE', 'expires', undefined],
    ])
  })
})

describe('the compute stack', () => {
  test('runs six functions from one asset, each with its own role and a log that expires', () => {
    const functions = propertiesOf(compute, 'AWS::Lambda::Function')
    expect(functions.map(({ Handler, Timeout }) => [Handler, Timeout])).toEqual([
      ['graphql.handler', 30],
      ['command.handler', 30],
      ['projector.handler', 300],
      ['reactor.handler', 300],
      ['jobs.handler', 900],
      ['notifier.handler', 300],
    ])
    expect(compute.assets.size).toBe(1)
    expect(new Set(functions.map(({ Role }) => Role['Fn::GetAtt'][0])).size).toBe(6)
    for (const { Runtime, Architectures, LoggingConfig } of functions) {
      expect([Runtime, Architectures]).toEqual(['nodejs24.x', ['arm64']])
      expect(compute.template.Resources[LoggingConfig.LogGroup.Ref].Properties.RetentionInDays).toBe(30)
    }
  })

  test('has no custom resource', () => {
    expect(Object.values(compute.template.Resources).filter(({ Type }) => Type.includes('Custom'))).toEqual([])
  })

  test('feeds the projector every insert, and the reactor those addressed to a handler, jobs what they give up and ready tasks, and the notifier rows', () => {
    const queue = {
      'Fn::GetAtt': [resourcesOf(compute, 'AWS::SQS::Queue').find(([id]) => id.includes('Abandoned'))![0], 'Arn'],
    }
    const mapping = (entry: string, pattern: object) =>
      expect.objectContaining({
        FunctionName: { Ref: functionAt(entry)[0] },
        StartingPosition: 'TRIM_HORIZON',
        FunctionResponseTypes: ['ReportBatchItemFailures'],
        BisectBatchOnFunctionError: true,
        MaximumRetryAttempts: 10,
        DestinationConfig: { OnFailure: { Destination: queue } },
        FilterCriteria: { Filters: [{ Pattern: JSON.stringify({ eventName: ['INSERT'], ...pattern }) }] },
      })
    expect(propertiesOf(compute, 'AWS::Lambda::EventSourceMapping')).toEqual([
      mapping('projector', {}),
      mapping('reactor', { dynamodb: { NewImage: { consumers: { S: [{ exists: true }] } } } }),
      expect.objectContaining({
        FunctionName: { Ref: functionAt('jobs')[0] },
        EventSourceArn: queue,
        FunctionResponseTypes: ['ReportBatchItemFailures'],
      }),
      expect.objectContaining({
        FunctionName: { Ref: functionAt('jobs')[0] },
        EventSourceArn: { 'Fn::ImportValue': expect.stringMatching(/State.*StreamArn/) },
        BatchSize: 1,
        ParallelizationFactor: 10,
        FilterCriteria: { Filters: [{ Pattern: expect.stringContaining('"ready":{"BOOL":[{"exists":true}]}') }] },
      }),
      expect.objectContaining({
        FunctionName: { Ref: functionAt('notifier')[0] },
        EventSourceArn: { 'Fn::ImportValue': expect.stringMatching(/Views.*StreamArn/) },
        FilterCriteria: { Filters: [{ Pattern: expect.stringContaining('"pk":{"S":[{"prefix":"row#"}]}') }] },
      }),
    ])
  })

  test('lets the gateway invoke graphql on each WebSocket route', () => {
    const sources = propertiesOf(compute, 'AWS::Lambda::Permission').map(({ SourceArn }) => JSON.stringify(SourceArn))
    for (const route of ['$connect', '$disconnect', '$default']) expect(sources.join()).toContain(route)
  })

  test.each([
    [
      'graphql',
      ['Events PutItem', 'State DeleteItem socket#*,subscribers#*', 'State PutItem', 'Views PutItem snapshot#*'],
    ],
    ['notifier', ['State DeleteItem socket#*,subscribers#*']],
    ['command', ['Events PutItem', 'State PutItem', 'Views PutItem snapshot#*']],
    ['reactor', ['Events PutItem', 'State PutItem', 'Views PutItem snapshot#*']],
    ['projector', ['State PutItem', 'Views DeleteItem', 'Views PutItem']],
    [
      'jobs',
      [
        'Events PutItem',
        'Events Scan',
        'State DeleteItem',
        'State PutItem',
        'Views DeleteItem',
        'Views PutItem',
        'Views Scan',
      ],
    ],
  ])('lets %s write or scan only by %j', (entry, writes) => {
    const role = functionAt(entry)[1].Properties.Role['Fn::GetAtt'][0]
    const granted = statementsOf(compute, role)
      .filter(({ Effect }) => Effect === 'Allow')
      .flatMap(({ Action, Resource, Condition }) => {
        const table = /Tables(Events|Views|State)/.exec(JSON.stringify(Resource))?.[1]
        const keys = Condition?.['ForAllValues:StringLike']['dynamodb:LeadingKeys'] ?? ''
        return [Action].flat().map((action) => `${table} ${action.replace('dynamodb:', '')} ${keys}`.trim())
      })
    const harmless =
      / (logs:|sqs:|s3:|events:PutEvents|execute-api:ManageConnections|Get|BatchGet|Query|ConditionCheck|DescribeStream|ListStreams)/
    expect(granted.filter((grant) => !harmless.test(grant)).sort()).toEqual(writes)
    expect(compute.template.Resources[role].Properties.ManagedPolicyArns).toBeUndefined()
  })

  const entriesWhere = (matches: (statement: any) => boolean) =>
    FUNCTIONS.filter((entry) =>
      statementsOf(compute, functionAt(entry)[1].Properties.Role['Fn::GetAtt'][0]).some(matches),
    )

  test('denies every function but jobs the changing and deleting of events', () => {
    const denies = ({ Effect, Action, Resource }: any) =>
      Effect === 'Deny' &&
      JSON.stringify(Resource).includes('TablesEvents') &&
      ['UpdateItem', 'DeleteItem', 'BatchWriteItem'].every((action) => Action.includes(`dynamodb:${action}`))
    expect(entriesWhere(denies)).toEqual(['graphql', 'command', 'projector', 'reactor', 'notifier'])
  })

  test('lets only the reactor and jobs publish', () => {
    expect(entriesWhere(({ Action }) => Action === 'events:PutEvents')).toEqual(['reactor', 'jobs'])
  })

  test('has a wildcard only for listing streams, the ids of connections and the files of imports', () => {
    const wild = propertiesOf(compute, 'AWS::IAM::Policy')
      .flatMap(({ PolicyDocument }) => PolicyDocument.Statement)
      .filter(({ Action, Resource }) => JSON.stringify([Action, Resource]).includes('*'))
    expect(new Set(wild.flatMap(({ Action }) => Action))).toEqual(
      new Set([
        'dynamodb:ListStreams',
        'execute-api:ManageConnections',
        's3:GetObject',
        's3:GetObjectVersion',
        's3:PutObject',
      ]),
    )
  })

  test('loads graphql only in the functions that answer clients', () => {
    const [asset] = compute.assets.values()
    const modules = readdirSync(asset, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.mjs'))
    const loadsGraphql = (file: string, seen = new Set<string>()): boolean => {
      if (seen.has(file)) return false
      seen.add(file)
      const code = readFileSync(path.join(asset, file), 'utf8')
      const imported = modules.filter((other) => other !== file && code.includes(`/${path.basename(other)}"`))
      return code.includes('Syntax Error: ') || imported.some((other) => loadsGraphql(other, seen))
    }
    const entries = ['graphql', 'command', 'projector', 'reactor', 'jobs', 'notifier']
    expect(entries.filter((entry) => loadsGraphql(`${entry}.mjs`))).toEqual(['graphql', 'notifier'])
  })
})
