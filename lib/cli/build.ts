import path from 'node:path'
import { Command } from 'commander'
import { localEnvironment } from '../config/configurations'
import { environmentOption, printWarnings } from './options'

export function buildCommand(): Command {
  return new Command('build')
    .description('check the app in this folder and write what Lambda runs to .varve/bundle')
    .addOption(environmentOption(localEnvironment))
    .action(async ({ environment }: { environment: string }) => {
      const { buildApp } = await import('../build/build')
      const { bundleDirectory, description } = await buildApp({ directory: process.cwd(), environment })
      printWarnings(description.warnings)
      console.log(`Built ${description.appName} into ${path.relative('.', bundleDirectory)}`)
    })
}
