import path from 'node:path'
import { Command } from 'commander'
import { environmentOption } from './options'

export function synthCommand(): Command {
  return new Command('synth')
    .description('build the app in this folder and write its cloud assembly to cdk.out')
    .addOption(environmentOption('production'))
    .action(async ({ environment }: { environment: string }) => {
      const { synthesize } = await import('../../../infra/synthesize')
      const { directory, stacks } = await synthesize({ directory: process.cwd(), environment })
      console.log(`Wrote ${stacks.join(' and ')} to ${path.relative('.', directory)}`)
    })
}
