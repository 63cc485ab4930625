import { Stack } from 'aws-cdk-lib'
import { Match, Template } from 'aws-cdk-lib/assertions'
import { AwsSolutionsChecks } from 'cdk-nag'
import { VarveApp } from '../../../infra'
import { createCdkApp } from '../../../infra/synthesize'
import { writeApp } from '../../support/domain'
import { ledgerDirectory } from './ledger'

test('a versioned bucket tells the plugin of new files in its folders, with no custom resource', () => {
  const app = createCdkApp(writeApp({}))
  const stack = new Stack(app, 'ledger')
  new VarveApp(stack, 'Ledger', { directory: ledgerDirectory, environment: 'production' })
  const template = Template.fromStack(stack)

  template.hasResourceProperties('AWS::S3::Bucket', {
    VersioningConfiguration: { Status: 'Enabled' },
    NotificationConfiguration: { EventBridgeConfiguration: { EventBridgeEnabled: true } },
  })
  template.hasResourceProperties('AWS::Events::Rule', {
    EventPattern: { detail: { object: { key: [{ prefix: 'incoming/' }, { prefix: 'payments/' }] } } },
    Targets: [{ InputTransformer: { InputTemplate: Match.stringLikeRegexp('import-files') } }],
  })
  const { Resources, Outputs } = template.toJSON()
  expect(Object.values<any>(Resources).filter(({ Type }) => Type.startsWith('Custom::'))).toEqual([])
  expect(Object.keys(Outputs)).toContainEqual(expect.stringContaining('PluginImportFilesBucket'))
  expect(new AwsSolutionsChecks().validateScope(app).violations).toEqual([])
}, 120_000)
