import { execFile } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import path from 'node:path'
import { promisify } from 'node:util'
import { App } from 'aws-cdk-lib'
import { buildSchema } from 'graphql'
import { defineStack } from '../../../examples/appsync/app'
import { issuer } from '../../model/auth/issuer'
import { shopDirectory } from '../../system/e2e/shop-client'
import { writeApp } from '../../support/domain'
import { varveBin } from '../../support/server'

test("the example gives each of the shop's queries and mutations a direct resolver on the graphql function", async () => {
  const { stdout } = await promisify(execFile)(process.execPath, [varveBin, 'schema', '--appsync'], {
    cwd: shopDirectory,
  })
  const scratch = writeApp({})
  const [schemaFile, outdir] = ['schema.graphql', 'out'].map((it) => path.join(scratch, it))
  writeFileSync(schemaFile, stdout)

  const app = new App({ outdir })
  const stack = defineStack(app, {
    name: 'shop',
    environment: 'production',
    directory: shopDirectory,
    schemaFile,
    issuer,
  })
  const { Resources } = app.synth().getStackByName(stack.stackName).template
  const ofType = (type: string) =>
    Object.values<any>(Resources).flatMap(({ Type, Properties }) =>
      Type === `AWS::AppSync::${type}` ? Properties : [],
    )

  const schema = buildSchema(`scalar AWSJSON scalar AWSDateTime ${ofType('GraphQLSchema')[0].Definition}`)
  const fields = [schema.getQueryType()!, schema.getMutationType()!].flatMap((type) =>
    Object.keys(type.getFields()).map((FieldName) => ({ TypeName: type.name, FieldName, DataSourceName: 'Varve' })),
  )
  expect(fields.map(({ FieldName }) => FieldName)).toEqual(expect.arrayContaining(['Checkout', 'CatalogItem']))
  expect(ofType('Resolver')).toMatchObject(fields)
  expect(JSON.stringify(ofType('Resolver'))).not.toContain('MappingTemplate')
  expect(ofType('GraphQLApi')).toMatchObject([{ OpenIDConnectConfig: { Issuer: issuer } }])
  const [target] = ofType('DataSource')[0].LambdaConfig.LambdaFunctionArn['Fn::GetAtt']
  expect(Resources[target].Properties.Handler).toBe('graphql.handler')
})
