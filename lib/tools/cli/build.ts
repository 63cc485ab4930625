import path from 'node:path'
import { Command } from 'commander'
import { RECORD_FILE } from '../../build/guard/record'
import { localEnvironment } from '../../model/config/configurations'
import { environmentOption, printWarnings } from './options'

interface BuildOptions {
  readonly environment: string
  readonly acceptShapes?: boolean
}

export function buildCommand(): Command {
  return new Command('build')
    .description('check the app in this folder and write what Lambda runs to .varve/bundle')
    .addOption(environmentOption(localEnvironment))
    .option(
      '--accept-shapes',
      `record events and waiting commands in ${RECORD_FILE} as they are, even if stored ones would be misread`,
    )
    .action(build)
}

async function build({ environment, acceptShapes }: BuildOptions): Promise<void> {
  const { buildApp } = await import('../../build/build')
  // What CI writes is never committed, so there a record that is behind is pointed out instead.
  const isCi = !['', '0', 'false'].includes(process.env.CI ?? '')
  const shapes = acceptShapes ? 'accept' : isCi ? 'check' : 'update'
  const { bundleDirectory, description, record } = await buildApp({ directory: process.cwd(), environment, shapes })

  printWarnings(description.warnings)
  if (record === 'written') console.log(`Recorded the stored shapes in ${RECORD_FILE}. Commit it.`)
  if (record === 'behind') {
    const message =
      'It does not guard the latest changes to events or commands. Run `varve build` outside CI, and commit it.'
    printWarnings([{ at: RECORD_FILE, message }])
  }
  console.log(`Built ${description.appName} into ${path.relative('.', bundleDirectory)}`)
}
