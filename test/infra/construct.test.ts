import { readdirSync, readFileSync } from 'node:fs'
import path from 'node:path'
import { App, CfnResource, Duration, Stack as CdkStack, Validations } from 'aws-cdk-lib'
import { DomainName } from 'aws-cdk-lib/aws-apigatewayv2'
import { Certificate } from 'aws-cdk-lib/aws-certificatemanager'
import { SecurityGroup, Vpc } from 'aws-cdk-lib/aws-ec2'
import { PolicyStatement } from 'aws-cdk-lib/aws-iam'
import { Key } from 'aws-cdk-lib/aws-kms'
import { Topic } from 'aws-cdk-lib/aws-sns'
import { AwsSolutionsChecks } from 'cdk-nag'
import { VarveApp, VarveTables } from '../../infra'
import { buildAppSync } from '../../infra/build-sync'
import { ComputeStack, DataStack } from '../../infra/stacks'
import { createCdkApp } from '../../infra/synthesize'
import { FUNCTIONS } from '../../lib/build/functions'
import { writeApp } from '../support/domain'
import { type Assembly, assemblyFrom, resourcesOf, type Stack, statementsOf } from '../support/lambda/assembly'

const times = (count: number, text: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => text(index)).join('\n')

const source = (readModels: number, commands: number) => `
  import { Command, Entity, Event, projects, ReadModel, reduces, type Register, ScheduledCommand, Varve } from 'varve'
  Varve.configure('production', (config) => {
    config.env = { GREETING: 'hello', TIER: 'from the app' }
    config.assets = ['mail']
  })
  @Event export class Made { constructor(readonly id: string) {} entityID() { return this.id } }
  @Entity export class Thing {
    constructor(readonly id: string) {}
    @reduces(Made) static made({ id }: Made): Thing { return new Thing(id) }
  }
  @ScheduledCommand({ minute: '0', hour: '4', timeZone: 'Europe/Madrid' })
  export class Nightly { static async handle(): Promise<void> {} }
  ${times(
    readModels,
    (n) => `@ReadModel({ authorize: 'all', indexes: [${n === 0 ? "{ by: 'a' }, { by: 'b' }, { sort: 'a' }" : ''}] })
    export class View${n} {
      constructor(readonly id: string, readonly a: string, readonly b: string) {}
      @projects(Thing, 'id') static of({ id }: Thing): View${n} { return new View${n}(id, id, id) }
    }`,
  )}
  ${times(
    commands,
    (n) => `@Command({ authorize: 'all' }) export class Make${n} {
      constructor(readonly id: string) {}
      static handle({ id }: Make${n}, register: Register): void { register.events(new Made(id)) }
    }`,
  )}`

const appOf = (readModels: number, commands: number) =>
  writeApp({
    'package.json': '{ "name": "app", "devDependencies": { "heavy": "1" } }',
    'node_modules/heavy/index.js': 'exports.weight = "a dev dependency"',
    'test/app.test.ts': 'import "heavy"',
    'mail/en/welcome.txt': 'Welcome',
    'src/app.ts': source(readModels, commands),
  })

const tableArn = (name: string) => `arn:aws:dynamodb:eu-west-1:111111111111:table/${name}`
const streamArn = (name: string) => `${tableArn(name)}/stream/2026-01-01T00:00:00.000`
const restored = { events: streamArn('events-2'), state: streamArn('state-2') }

let assembly: Assembly
let app: App
let own: VarveApp
let reports: { pluginName: string; conclusion: string }[]

// One synth, under template validation and cdk-nag, either of which fails it.
beforeAll(async () => {
  assembly = await assemblyFrom(async (outdir) => {
    app = createCdkApp(outdir)
    Validations.of(app).addPlugins(new AwsSolutionsChecks(app))

    const build = buildAppSync({ directory: appOf(200, 300), environment: 'production' })
    new ComputeStack(app, 'large', { build, tables: new DataStack(app, 'large-data').tables })
    new ComputeStack(app, 'restored', { build, tables: new DataStack(app, 'restored-data', { restored }).tables })
    new DataStack(app, 'bare-data')

    const stack = new CdkStack(app, 'own')
    const certificate = Certificate.fromCertificateArn(
      stack,
      'Certificate',
      'arn:aws:acm:eu-west-1:111111111111:certificate/a',
    )
    const domain = (name: string) => new DomainName(stack, name, { domainName: `${name}.example.com`, certificate })
    own = new VarveApp(stack, 'Shop', {
      directory: appOf(1, 1),
      memorySize: 512,
      functions: { projector: { memorySize: 2048, timeout: Duration.minutes(10) } },
      env: { TIER: 'from the stack' },
      encryptionKey: new Key(stack, 'Key', { enableKeyRotation: true }),
      vpc: Vpc.fromVpcAttributes(stack, 'Vpc', {
        vpcId: 'vpc-0123abcd',
        availabilityZones: ['eu-west-1a'],
        privateSubnetIds: ['subnet-0123abcd'],
        privateSubnetRouteTableIds: ['rtb-0123abcd'],
      }),
      securityGroups: [SecurityGroup.fromSecurityGroupId(stack, 'Group', 'sg-0123abcd')],
      domainName: domain('api'),
      webSocketDomainName: domain('live'),
      throttle: { rateLimit: 100, burstLimit: 50 },
      alarmTopic: new Topic(stack, 'Topic', { enforceSSL: true }),
    })
    const entangled = new VarveApp(new CdkStack(app, 'entangled'), 'Shop', { directory: appOf(1, 1) })
    entangled.functions.reactor.addEnvironment('COMMANDS', entangled.functions.command.functionName)
    entangled.functions.projector.addToRolePolicy(
      new PolicyStatement({ actions: ['lambda:InvokeFunction'], resources: [entangled.functions.jobs.functionArn] }),
    )
    reports = JSON.parse(readFileSync(path.join(app.synth().directory, 'validation-report.json'), 'utf8')).pluginReports
  })
})
afterAll(() => assembly?.remove())

const stack = (name: string) => assembly.stacks.find((it) => it.name === name)!
const propertiesOf = (name: string, type: string) =>
  resourcesOf(stack(name), `AWS::${type}`).map(([, it]) => it.Properties)
const assetOf = (name: string) => [...stack(name).assets.values()][0]

test('template validation and cdk-nag find nothing', () => {
  expect(reports.filter(({ conclusion }) => conclusion !== 'success')).toEqual([])
  expect(new AwsSolutionsChecks().validateScope(app).violations).toEqual([])
})

test('a template that CloudFormation would refuse fails the synth', () => {
  const invalid = createCdkApp(writeApp({}))
  new CfnResource(new CdkStack(invalid), 'Table', { type: 'AWS::DynamoDB::Table', properties: { Keyschema: [] } })
  expect(() => invalid.synth()).toThrow('Keyschema')
})

test('every exception to cdk-nag is one of these', () => {
  const exceptions = app.node
    .findAll()
    .flatMap(({ node }) => node.metadata.filter(({ type }) => type === Validations.ACKNOWLEDGED_RULES_METADATA_KEY))
  const rules = exceptions
    .flatMap(({ data }) => Object.keys(data))
    .flatMap((id) => /AwsSolutions-(\w+)/.exec(id)?.[1] ?? [])
  expect([...new Set(rules)].sort()).toEqual(['APIG1', 'APIG4', 'DDB3', 'IAM5', 'L1', 'SQS3'])
})

describe('a deploy', () => {
  /** For each function, the functions that it is declared to wait for. */
  function waits(name: string): Record<string, string[]> {
    const functions = new Map(resourcesOf(stack(name), 'AWS::Lambda::Function'))
    const entry = (id: string) => functions.get(id)?.Properties.Handler.split('.')[0] ?? []
    return Object.fromEntries(
      [...functions].map(([id, it]: [string, any]) => [entry(id), it.DependsOn.flatMap(entry).sort()]),
    )
  }

  test.each(['large', 'own'])('updates consumers before the functions that write for them, in the stack %s', (name) => {
    expect(waits(name)).toEqual({
      notifier: [],
      projector: ['notifier'],
      reactor: ['projector'],
      jobs: ['reactor'],
      command: ['jobs'],
      graphql: ['command'],
    })
  })

  test("yields where the app's own references would make a cycle, and keeps the rest of the order", () => {
    expect(waits('entangled')).toEqual({
      notifier: [],
      projector: ['notifier'],
      reactor: ['projector'],
      jobs: ['notifier'],
      command: ['jobs', 'projector'],
      graphql: ['command', 'reactor'],
    })
  })
})

describe('the construct', () => {
  test('is exported as varve/aws', () => {
    expect(require.resolve('varve/aws')).toMatch(/dist.infra.index\.js$/)
  })

  test('keeps its tables under logical ids that must never change', () => {
    expect(resourcesOf(stack('own'), 'AWS::DynamoDB::Table').map(([id]) => id)).toEqual([
      'ShopTablesEvents74DDF9FE',
      'ShopTablesViews330FD5CA',
      'ShopTablesState2E6F7B75',
    ])
  })

  test('exposes what it made', () => {
    expect(Object.keys(own.functions)).toEqual(FUNCTIONS)
    const parts = [own.tables.events, own.bus, own.httpApi, own.webSocketApi!, own.dashboard, own.alarms[0]]
    expect(parts.map(({ node }) => node.id)).toEqual(['Events', 'Bus', 'HttpApi', 'Api', 'Dashboard', 'ProjectionLag'])
  })

  test('gives the functions their memory, timeout, variables and network', () => {
    const functions = propertiesOf('own', 'Lambda::Function')
    expect(functions.map(({ MemorySize }) => MemorySize)).toEqual([512, 512, 2048, 512, 512, 512])
    expect(functions.map(({ Timeout }) => Timeout)).toEqual([30, 30, 600, 300, 900, 300])
    for (const { Environment, VpcConfig } of functions) {
      expect(Environment.Variables).toMatchObject({ GREETING: 'hello', TIER: 'from the stack' })
      expect(VpcConfig).toEqual({ SubnetIds: ['subnet-0123abcd'], SecurityGroupIds: ['sg-0123abcd'] })
    }
  })

  test('encrypts tables, queues, logs and variables with the key, which every function may use', () => {
    const key = JSON.stringify({ 'Fn::GetAtt': [resourcesOf(stack('own'), 'AWS::KMS::Key')[0][0], 'Arn'] })
    const encrypted = ['DynamoDB::Table', 'SQS::Queue', 'Logs::LogGroup', 'Lambda::Function'].flatMap((type) =>
      propertiesOf('own', type),
    )
    expect(encrypted.map((it) => JSON.stringify(it).includes(key))).toEqual(Array(3 + 2 + 7 + 6).fill(true))
    for (const { Role } of propertiesOf('own', 'Lambda::Function')) {
      expect(statementsOf(stack('own'), Role['Fn::GetAtt'][0])).toContainEqual(
        expect.objectContaining({ Action: 'kms:Decrypt', Resource: JSON.parse(key) }),
      )
    }
  })

  test('throttles both APIs, and serves each on its domain', () => {
    const throttled = { DefaultRouteSettings: { ThrottlingRateLimit: 100, ThrottlingBurstLimit: 50 } }
    expect(propertiesOf('own', 'ApiGatewayV2::Stage')).toMatchObject([throttled, throttled])
    expect(propertiesOf('own', 'ApiGatewayV2::ApiMapping').map(({ Stage }) => Stage)).toEqual(['$default', 'graphql'])
    expect(JSON.stringify(CdkStack.of(own).resolve([own.graphqlUrl, own.webSocketUrl]))).toMatch(
      /https:.*"api.*\/graphql.*wss:.*"live/,
    )
  })

  test('has alarms on lag, parked failures, errors and dead letters, which tell the topic', () => {
    const alarms = propertiesOf('own', 'CloudWatch::Alarm')
    expect(own.alarms.map(({ node }) => node.id).join(' ')).toBe(
      'ProjectionLag HandlerLag ParkedFailures Errors projectorIteratorAge reactorIteratorAge FailedInvocations AbandonedRecords UnrescuedRecords DeadLetters',
    )
    expect(alarms[0]).toMatchObject({
      Namespace: 'Varve',
      MetricName: 'ProjectionLag',
      Threshold: 60_000,
      Dimensions: [
        { Name: 'App', Value: 'app' },
        { Name: 'Environment', Value: 'production' },
      ],
    })
    for (const { AlarmActions } of alarms) expect(AlarmActions).toEqual([{ Ref: expect.stringMatching(/^Topic/) }])
  })

  test('has Scheduler invoke the command function for a scheduled command, with a dead-letter queue', () => {
    const deadLetters = { 'Fn::GetAtt': [expect.stringContaining('DeadLetters'), 'Arn'] }
    expect(propertiesOf('own', 'Scheduler::Schedule')).toMatchObject([
      {
        ScheduleExpression: 'cron(0 4 * * ? *)',
        ScheduleExpressionTimezone: 'Europe/Madrid',
        Target: {
          Arn: { 'Fn::GetAtt': [expect.stringContaining('commandFunction'), 'Arn'] },
          Input: '{"schedule":"Nightly","time":"<aws.scheduler.scheduled-time>"}',
          DeadLetterConfig: { Arn: deadLetters },
        },
      },
    ])
    expect(propertiesOf('own', 'Lambda::EventInvokeConfig')).toMatchObject([
      { DestinationConfig: { OnFailure: { Destination: deadLetters } } },
    ])
  })

  test('deploys the assets beside the code, and no dev dependency, compiler or CDK', () => {
    const read = (name: string) => readFileSync(path.join(assetOf('own'), name), 'utf8')
    const names = readdirSync(assetOf('own'))
    expect(read('mail/en/welcome.txt')).toBe('Welcome')
    expect(names.filter((name) => !/\.mjs(\.map)?$/.test(name))).toEqual(['.assets.json', 'mail'])

    const sources = names.filter((name) => name.endsWith('.map')).flatMap((name) => JSON.parse(read(name)).sources)
    expect(sources).toContainEqual(expect.stringContaining('node_modules/graphql/'))
    expect(
      sources.filter((it) => /node_modules\/(heavy|typescript|esbuild|aws-cdk|constructs|libsql)/.test(it)),
    ).toEqual([])
  })

  test("fails with the build's own message", () => {
    const define = () =>
      new VarveApp(new CdkStack(new App({ outdir: writeApp({}) })), 'Empty', {
        directory: writeApp({ 'src/a.ts': '' }),
      })
    expect(define).toThrow('holds no classes')
  })
})

describe('an app with 200 read models, 300 commands and three indexes', () => {
  test('leaves the data stack as it is without any app', () => {
    const named = (name: string) => JSON.stringify(stack(name).template).replaceAll(name, 'NAME')
    expect(named('large-data')).toBe(named('bare-data'))
  })

  test('stays within the limits of CloudFormation and IAM', () => {
    const { template } = stack('large')
    expect(Object.keys(template.Resources).length).toBeLessThan(500)
    expect(JSON.stringify(template, null, 1).length).toBeLessThan(1_000_000)
    // A reference is about as long as the ARN that it stands for, so half the limit leaves room.
    for (const [role] of resourcesOf(stack('large'), 'AWS::IAM::Role')) {
      expect(JSON.stringify(statementsOf(stack('large'), role)).length).toBeLessThan(10_240 / 2)
    }
  })
})

describe('with restored tables', () => {
  const tableIds = ({ template }: Stack) => Object.keys(template.Resources)

  test('the data stack has only a view table, and a new one', () => {
    expect(tableIds(stack('restored-data'))).toEqual([expect.stringMatching(/^TablesViews/)])
    expect(tableIds(stack('bare-data'))).not.toContain(tableIds(stack('restored-data'))[0])
  })

  test('the functions use them, may reach them, and read the restored stream', () => {
    for (const { Environment, Role } of propertiesOf('restored', 'Lambda::Function')) {
      expect(Environment.Variables).toMatchObject({ VARVE_EVENTS_TABLE: 'events-2', VARVE_STATE_TABLE: 'state-2' })
      const resources = statementsOf(stack('restored'), Role['Fn::GetAtt'][0]).flatMap(({ Resource }) => Resource)
      expect(resources).toEqual(expect.arrayContaining(['events-2', 'events-2/index/byTime', 'state-2'].map(tableArn)))
    }
    const sources = propertiesOf('restored', 'Lambda::EventSourceMapping').map(({ EventSourceArn }) => EventSourceArn)
    expect(sources.slice(0, 2)).toEqual([restored.events, restored.events])
  })

  test("a table's ARN in place of its stream's is refused", () => {
    const define = () => new VarveTables(new CdkStack(), 'Tables', { restored: { ...restored, state: tableArn('a') } })
    expect(define).toThrow(/restored state table .* not the ARN of a stream/)
  })
})
