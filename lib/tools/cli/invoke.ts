import { text } from 'node:stream/consumers'
import { Command } from 'commander'
import { fromDirectInvocation } from '../../hosts/aws/direct-invocation'
import type { DirectAnswer } from '../../commands/direct'
import { toError } from '../../base/errors'
import { oneLine } from '../../runtime/telemetry/printable'
import { onTarget, type TargetOptions, withTargetOptions } from './target'
import { printJson } from './terminal'

interface InvokeOptions extends TargetOptions {
  readonly token?: string
  readonly idempotencyKey?: string
}

/** For a local command, in milliseconds. */
const commandTime = 30_000

export function invokeCommand(): Command {
  return withTargetOptions(new Command('invoke'))
    .description('run one command, and print its answer as JSON')
    .argument('<command>', "the name of the command's class")
    .argument('[input]', 'a JSON object, or - to read one from stdin', '{}')
    .option('--token <token>', 'whom to run it as; without one, only commands open to all will run')
    .option('--idempotency-key <key>', 'makes it safe to run the same command again')
    .action(async (command: string, json: string, options: InvokeOptions) => {
      const { token, idempotencyKey } = options
      const input = parseInput(json === '-' ? await text(process.stdin) : json)
      const invocation = fromDirectInvocation({ command, input, token, idempotencyKey })
      await onTarget(options, {
        async local(app) {
          report(await app.command({ ...invocation, rawContext: invocation, deadline: Date.now() + commandTime }))
        },
        async deployed(stack) {
          const { connectToFunction } = await import('../../hosts/aws/function-client')
          report((await connectToFunction(stack.output('CommandFunctionName'))(invocation)) as DirectAnswer)
        },
      })
    })
}

function parseInput(json: string): object {
  const advice = `Write an object, such as '{"id": "a"}'.`
  let input: unknown
  try {
    input = JSON.parse(json)
  } catch (cause) {
    throw new Error(`The input is not JSON (${oneLine(toError(cause).message)}). ${advice}`, { cause })
  }
  if (typeof input === 'object' && input !== null && !Array.isArray(input)) return input
  throw new Error(`The input is not a JSON object. ${advice}`)
}

function report(answer: DirectAnswer): void {
  printJson(answer)
  if ('error' in answer) process.exitCode = 1
}
