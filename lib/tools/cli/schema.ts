import { Console } from 'node:console'
import { Command } from 'commander'
import { readSchema } from '../codegen/schema'
import { localEnvironment } from '../../model/config/configurations'
import { environmentOption } from './options'

export function schemaCommand(): Command {
  return new Command('schema')
    .description('print the GraphQL schema of the app in this folder')
    .addOption(environmentOption(localEnvironment))
    .option('--appsync', "in AppSync's scalars, and without subscriptions")
    .action(async ({ environment, appsync }: { environment: string; appsync?: boolean }) => {
      // What the app logs as it loads must not end up in the schema.
      globalThis.console = new Console(process.stderr)
      const schema = await readSchema(environment)
      const printed = appsync ? (await import('../../hosts/aws/appsync-schema')).toAppSyncSchema(schema) : schema
      process.stdout.write(`${printed}\n`)
    })
}
