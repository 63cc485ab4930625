import { text } from 'node:stream/consumers'
import { Command } from 'commander'
import type * as stored from '../../commands/queue/stored'
import type { Invocation } from '../../runtime/runtime'
import { onTarget, type TargetOptions, withTargetOptions } from './target'
import { printJson, printLines } from './terminal'

/** In milliseconds. */
const operationTime = 60_000

export function queueCommand(): Command {
  const subcommand = (name: string): Command => withTargetOptions(new Command(name))

  const send = subcommand('send')
    .description('put a message in the queue, for `varve start` to run')
    .argument('<message>', 'JSON of { id, command, version, body, token }, or - to read it from stdin')
    .option('--group <key>', 'messages with the same key run in order', 'default')
    .action(async (json: string, options: TargetOptions & { group: string }) => {
      const { parseMessage, writeMessage } = await import('../../commands/queue/message')
      const body = writeMessage(parseMessage(json === '-' ? await text(process.stdin) : json))
      const { group } = options
      if (!/^[!-~]{1,128}$/.test(group))
        throw new Error('As in SQS, --group takes 1 to 128 ASCII characters, and no space.')
      await onQueue(options, (queue, invocation) => queue.enqueue(invocation, { group, body }))
      printLines('Queued.')
    })

  const deadLetters = subcommand('dead-letters')
    .description('print, as JSON, the messages that were refused or given up on')
    .action((options: TargetOptions) =>
      onQueue(options, async (queue, invocation) => printJson(await queue.readDeadLetters(invocation))),
    )

  const redrive = subcommand('redrive')
    .description('move every dead letter back to the queue')
    .action((options: TargetOptions) =>
      onQueue(options, async (queue, invocation) => printLines(`Queued again: ${await queue.redrive(invocation)}.`)),
    )

  return new Command('queue')
    .description("use the embedded store's command queue")
    .addCommand(send)
    .addCommand(deadLetters)
    .addCommand(redrive)
}

function onQueue(
  options: TargetOptions,
  work: (queue: typeof stored, invocation: Invocation) => Promise<void>,
): Promise<void> {
  return onTarget(options, {
    async local({ runtime }) {
      if (!runtime.config.enableCommandQueue) {
        throw new Error(`The environment ${options.environment} has no command queue. Set config.enableCommandQueue.`)
      }
      const { invoke } = await import('../../runtime/runtime')
      await work(await import('../../commands/queue/stored'), invoke(runtime, Date.now() + operationTime))
    },
    deployed: () => Promise.reject(new Error('A deployed command queue is in SQS. Use `aws sqs`, or the AWS console.')),
  })
}
