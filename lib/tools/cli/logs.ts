import { once } from 'node:events'
import { setTimeout } from 'node:timers/promises'
import { Command, InvalidArgumentError, Option } from 'commander'
import { secondsIn } from './options'
import { deployedEnvironmentOption, onStack } from './target'
import { printLines } from './terminal'

interface LogsOptions {
  readonly environment: string
  readonly since: number
  readonly filter?: string
  readonly tail?: boolean
}

/** In milliseconds. An account's quota of log searches is shared by everyone who works in it. */
const pollInterval = 2000

export function logsCommand(): Command {
  const since = new Option('--since <time>', 'such as 90s, 15m, 12h, 7d or 2026-01-31T12:00Z')
  return new Command('logs')
    .description("print the logs of all the deployed app's functions, oldest first")
    .addOption(deployedEnvironmentOption())
    .addOption(since.default(parseSince('10m'), '10m').argParser(parseSince))
    .option('--filter <pattern>', 'a CloudWatch Logs filter pattern')
    .option('--tail', 'go on printing new entries until interrupted')
    .action(({ environment, since, filter, tail }: LogsOptions) =>
      onStack(environment, async (stack) => {
        const { readLogs, tailLogs } = await import('../../hosts/aws/log-reader')
        const query = { groups: stack.output('LogGroupNames').split(','), since, filter }
        const entries = tail ? tailLogs(query, () => setTimeout(pollInterval)) : readLogs(query)
        // A reader such as `head` may leave early.
        process.stdout.on('error', (error: NodeJS.ErrnoException) => process.exit(error.code === 'EPIPE' ? 0 : 1))
        for await (const { time, group, message } of entries) {
          const text = message.trimEnd().replaceAll('\t', ' ')
          printLines(`${new Date(time).toISOString()} ${functionOf(group)} ${text}`)
          if (process.stdout.writableNeedDrain) await once(process.stdout, 'drain')
        }
      }),
    )
}

/** CloudFormation names a group after its logical id, which holds the function's name. */
function functionOf(group: string): string {
  return /\bCompute([a-z]+)Logs/.exec(group)?.[1] ?? group
}

function parseSince(text: string): number {
  const seconds = secondsIn(text)
  if (seconds !== undefined) return Math.max(0, Date.now() - seconds * 1000)
  const time = /^\d{4}-\d\d-\d\d/.test(text) ? Date.parse(text) : NaN
  if (time >= 0) return time
  throw new InvalidArgumentError('Write an age such as 15m, in s, m, h or d, or a time such as 2026-01-31T12:00Z.')
}
