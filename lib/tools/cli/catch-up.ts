import { Command } from 'commander'
import type { CatchUp } from '../../operations/catch-up'
import { listFailures } from './failures'
import { asOperator, type Ask, type OperatorOptions, withOperatorOptions } from './operator'
import { count, printJson, printLines } from './terminal'

export function catchUpCommand(): Command {
  return withOperatorOptions(new Command('catch-up'))
    .description('give every projection and event handler the stored events that it has missed')
    .action((options: OperatorOptions) => asOperator(options, (ask) => catchUp(ask, options)))
}

async function catchUp(ask: Ask, { json }: OperatorOptions): Promise<void> {
  let commits = 0
  let postponed = 0
  for (let step: CatchUp | undefined; !step?.done;) {
    step = await ask({ operation: 'catchUp', cursor: step?.cursor })
    commits += step.commits
    postponed += step.postponed
    if (!step.done) console.error(`${count(commits, 'commit')} so far`)
  }
  const parked = (await listFailures(ask)).length
  if (postponed + parked > 0) process.exitCode = 1
  if (json) return printJson({ commits, postponed, parked })

  printLines(`Went through ${count(commits, 'commit')}.`)
  if (postponed > 0) printLines(`${count(postponed, 'commit')} had to be put off. The log says why. Run it again.`)
  if (parked > 0) printLines(`Parked, and so still behind: ${count(parked, 'consumer')}. See \`varve failures list\`.`)
}
