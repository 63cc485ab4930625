// The CDK app that cdk.json runs. Its argument is the folder of a Varve app, and `-c env=NAME` picks the environment.
import path from 'node:path'
import { toError } from '../lib/base/errors'
import { createCdkApp, synthesizeInto } from './synthesize'

async function main(directory = '.'): Promise<void> {
  const app = createCdkApp()
  const environment = String(app.node.tryGetContext('env') ?? 'production')
  const { warnings } = await synthesizeInto(app, { directory: path.resolve(directory), environment })
  for (const { at, message } of warnings) console.warn(`${at}: ${message}`)
}

main(process.argv[2]).catch((error: unknown) => {
  console.error(toError(error).message)
  process.exitCode = 1
})
