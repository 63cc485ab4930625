import { readdirSync, readFileSync } from 'node:fs'
import path from 'node:path'
import { App, Stack as CdkStack } from 'aws-cdk-lib'
import { VarveApp } from '../../infra'
import { Plugins } from '../../infra/plugins'
import { ComputeStack } from '../../infra/stacks'
import { writeApp } from '../support/domain'
import { type Assembly, assemblyFrom, resourcesOf, type Stack, synthesizeApp } from '../support/lambda/assembly'

const directory = writeApp({
  'node_modules/tags/package.json': '{ "name": "tags", "exports": { "./aws": "./dist/aws.js" } }',
  'node_modules/tags/dist/aws.js':
    "exports.default = ({ output }) => output('folder', require('path').basename(__dirname))",
  'plugins/findings/sources.ts': 'export const sourceOf = (service: string): string => `only-at-synth.${service}`',
  'plugins/findings/aws.ts': `
    import { Rule } from 'aws-cdk-lib/aws-events'
    import type { PluginInfrastructure } from 'varve/aws'
    import { sourceOf } from './sources'
    export default function ({ scope, options, target, output }: PluginInfrastructure<{ service: string }>): void {
      const rule = new Rule(scope, 'Rule', { eventPattern: { source: [sourceOf(options.service)] }, targets: [target] })
      output('ruleName', rule.ruleName)
    }`,
  'plugins/nothing.ts': 'export const other = 1',
  'plugins/slow.ts': 'export default async () => {}',
  'src/app.ts': `
    import { Command, Varve } from 'varve'
    import { importFiles } from 'varve/import-files'
    @Command({ authorize: 'all' }) export class Ping { static handle(): void {} }
    Varve.configure('production', (config) => {
      config.enableCommandQueue = true
      config.plugins = [
        { name: 'guard-duty', infrastructure: { module: './plugins/findings/aws', options: { service: 'guardduty' } }, receive() {} },
        { name: 'tags', infrastructure: { module: 'tags/aws' } },
        importFiles(),
      ]
    })`,
})

describe('varve synth', () => {
  let assembly: Assembly
  let stack: Stack
  beforeAll(async () => {
    assembly = await synthesizeApp(directory, 'production')
    stack = assembly.stacks[1]
  })
  afterAll(() => assembly?.remove())

  test("makes the outputs of an app's file, a package and Varve's own plugin, under keys that can be foreseen", () => {
    expect(stack.template.Outputs).toMatchObject({
      PluginGuardDutyRuleName: {},
      PluginTagsFolder: { Value: 'dist' },
      PluginImportFilesBucket: {},
      CommandQueueUrl: {},
    })
  })

  test("has a rule hand the whole event to the plugin's receive, and keeps what fails either way", () => {
    const [[, rule]] = resourcesOf(stack, 'AWS::Events::Rule').filter(([id]) => id.startsWith('Pluginsguard'))
    const [{ Arn, InputTransformer, DeadLetterConfig }] = rule.Properties.Targets
    expect(rule.Properties.EventPattern).toEqual({ source: ['only-at-synth.guardduty'] })
    expect(Arn['Fn::GetAtt'][0]).toContain('jobs')

    const [[placeholder, from]] = Object.entries(InputTransformer.InputPathsMap)
    const request = JSON.parse(InputTransformer.InputTemplate.replace(`<${placeholder}>`, '{ "id": 1 }'))
    expect([from, request]).toEqual(['$', { operation: 'messagePlugin', plugin: 'guard-duty', message: { id: 1 } }])

    const [[, { Properties }]] = resourcesOf(stack, 'AWS::Lambda::EventInvokeConfig').filter(([id]) => /jobs/.test(id))
    expect(Properties.DestinationConfig.OnFailure.Destination).toEqual(DeadLetterConfig.Arn)
  })

  test('leaves the module out of the bundle', () => {
    const [bundle] = stack.assets.values()
    const code = readdirSync(bundle).map((name) => readFileSync(path.join(bundle, name), 'utf8'))
    expect(code.some((text) => text.includes('guard-duty'))).toBe(true)
    expect(code.some((text) => text.includes('only-at-synth'))).toBe(false)
  })
})

test('VarveApp makes the same, with its id before each output', async () => {
  const assembly = await assemblyFrom(async (outdir) => {
    const app = new App({ outdir })
    const shop = new VarveApp(new CdkStack(app, 'own'), 'Shop', { directory })
    expect(shop.alarms.map(({ node }) => node.id)).toContain('UndeliveredAlarm')
    expect(shop.commandQueue?.fifo).toBe(true)
    app.synth({ skipValidation: true })
  })
  assembly.remove()
  expect(assembly.stacks[0].template.Outputs).toMatchObject({ ShopPluginTagsFolder: { Value: 'dist' } })
})

test.each([
  ['./plugins/absent', /plugin a, in "\.\/plugins\/absent", could not be made.*Could not resolve/s],
  ['varve/absent/aws', /Varve has no such plugin/],
  ['./plugins/nothing', /a function as its default export/],
  ['./plugins/slow', /must not be async/],
  ['./plugins/findings/aws', /Give the plugin a `receive`/],
])('the module %s is refused', (module, message) => {
  const plugins = [{ name: 'a', infrastructure: { module, options: {} }, classes: [], receives: false }]
  expect(() => new Plugins(new CdkStack(), 'Plugins', { directory, plugins } as never)).toThrow(message)
})

test('an app with a store of its own is refused', () => {
  const build = { description: { ownStore: true, environment: 'production' } }
  expect(() => new ComputeStack(new App(), 'own', { build } as never)).toThrow('"production" sets config.store')
})
