import { existsSync, rmSync } from 'node:fs'
import { Command } from 'commander'
import { requireAppFolder } from './options'
import { printLines } from './terminal'

export function cleanCommand(): Command {
  return new Command('clean')
    .description('delete what build and synth wrote, and keep the local data')
    .option('--data', 'also delete the local data of every environment, in .varve/data')
    .action(({ data }: { data?: boolean }) => {
      requireAppFolder('clean')
      const folders = ['.varve/bundle', 'cdk.out', ...(data ? ['.varve/data'] : [])].filter(existsSync)
      for (const folder of folders) rmSync(folder, { recursive: true, force: true })
      printLines(folders.length > 0 ? `Deleted ${folders.join(', ')}.` : 'There is nothing to delete.')
    })
}
