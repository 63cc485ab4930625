import { Console } from 'node:console'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import path from 'node:path'
import { Command } from 'commander'
import { localEnvironment } from '../config/configurations'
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
      const printed = appsync ? (await import('../aws/appsync-schema')).toAppSyncSchema(schema) : schema
      process.stdout.write(`${printed}\n`)
    })
}

export async function readSchema(environment: string): Promise<string> {
  const [{ buildApp }, { loadApp }] = await Promise.all([import('../build/build'), import('../build/load')])
  const scratch = mkdtempSync(path.join(tmpdir(), 'varve-schema-'))
  try {
    const outDirectory = path.join(scratch, 'bundle')
    await buildApp({ directory: process.cwd(), environment, outDirectory })
    return (await loadApp(outDirectory)).printSchema()
  } finally {
    rmSync(scratch, { recursive: true, force: true })
  }
}
