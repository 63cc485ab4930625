import { Command } from 'commander'
import type { Failure } from '../../events/consumers/failures'
import { describeStream } from '../../store/stream'
import type { Remedy } from '../../operations/release'
import type { Resolution } from '../../operations/resolve'
import { asOperator, type Ask, type OperatorOptions, withOperatorOptions } from './operator'
import { printJson, printLines } from './terminal'

export function failuresCommand(): Command {
  const list = withOperatorOptions(new Command('list'))
    .description('show what is parked, oldest first')
    .action((options: OperatorOptions) => asOperator(options, (ask) => printFailures(ask, options)))
  return new Command('failures')
    .description('list, retry or skip the reducers, projections and event handlers that are parked')
    .addCommand(list)
    .addCommand(remedyCommand('retry', 'run the failed event again, and those after it'))
    .addCommand(remedyCommand('skip', 'pass over the failed event for good, and run those after it'))
}

export async function listFailures(ask: Ask): Promise<Failure[]> {
  const failures: Failure[] = []
  let after: string | undefined
  do {
    const page = await ask({ operation: 'listFailures', after })
    failures.push(...page.failures)
    after = page.next
  } while (after)
  return failures.sort((a, b) => a.at.localeCompare(b.at))
}

async function printFailures(ask: Ask, { json }: OperatorOptions): Promise<void> {
  const failures = await listFailures(ask)
  if (json) return printJson(failures)
  if (failures.length === 0) printLines('Nothing is parked.')
  for (const failure of failures) printLines(`${failure.id}  ${subject(failure)}`, ...details(failure))
}

function remedyCommand(remedy: Remedy, description: string): Command {
  return withOperatorOptions(new Command(remedy))
    .description(description)
    .argument('[ids...]', 'as `varve failures list` shows them')
    .option('--all', 'every parked failure')
    .action((ids: string[], options: OperatorOptions & { all?: boolean }) => {
      if (ids.length > 0 === Boolean(options.all)) throw new Error(`Give either the ids to ${remedy} or --all.`)
      return asOperator(options, async (ask) => apply(ask, remedy, choose(await listFailures(ask), ids), options))
    })
}

/** Reducers come first, since a handler that reads their entity cannot work until they do. */
function choose(failures: Failure[], ids: readonly string[]): Failure[] {
  const unknown = ids.filter((id) => !failures.some((failure) => failure.id === id))
  if (unknown.length > 0) {
    throw new Error(
      `No parked failure has the id ${unknown.join(' or ')}, so nothing was done. See \`varve failures list\`.`,
    )
  }
  const rank = ({ consumer }: Failure): number => (consumer.kind === 'reducer' ? 0 : 1)
  return failures.filter(({ id }) => ids.length === 0 || ids.includes(id)).sort((a, b) => rank(a) - rank(b))
}

async function apply(ask: Ask, remedy: Remedy, failures: readonly Failure[], { json }: OperatorOptions): Promise<void> {
  const answers: (Resolution & { id: string })[] = []
  try {
    for (const failure of failures) {
      const { id, stamp } = failure
      // Only a skip must be of the very event that was listed.
      const resolution = await ask({ operation: remedy, id, stamp: remedy === 'skip' ? stamp : undefined })
      answers.push({ id, ...resolution })
      if (resolution.outcome !== 'resolved' && resolution.outcome !== 'absent') process.exitCode = 1
      if (json) continue
      printLines(
        `${id}  ${verdict(resolution, remedy)}: ${subject('failure' in resolution ? resolution.failure : failure)}`,
      )
      if ('failure' in resolution) printLines(...details(resolution.failure))
    }
  } finally {
    if (json) printJson(answers)
  }
  if (!json && failures.length === 0) printLines('Nothing is parked.')
}

function verdict(resolution: Resolution, remedy: Remedy): string {
  switch (resolution.outcome) {
    case 'resolved':
      if (resolution.skipped) return 'skipped'
      return remedy === 'skip' ? 'works now, so nothing was skipped' : 'resolved'
    case 'failed':
      return resolution.skipped ? 'skipped, and then parked again' : 'still fails'
    case 'unfinished':
      return 'not finished, so run this again'
    case 'changed':
      return 'left alone, since it has just failed again'
    case 'absent':
      return 'already resolved'
  }
}

function subject({ consumer, stream, version, event }: Failure): string {
  if (consumer.kind === 'timer') return `timer ${JSON.stringify(stream.id)} (${event})`
  return `${consumer.kind} ${consumer.name} on ${describeStream(stream)}, version ${version} (${event})`
}

function details({ error, attempts, at }: Failure): string[] {
  return [`  ${error.name}: ${error.message}`, `  Attempts: ${attempts}, the last at ${at}`]
}
