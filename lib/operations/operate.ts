import { type Failure, readFailures } from '../events/consumers/failures'
import { InvalidParameterError } from '../base/errors'
import { type Invocation, invoke, type Runtime } from '../runtime/runtime'
import type { Cursor } from '../store/store'
import { boosterImportOperations } from './booster-import'
import { catchUpInOrder } from './catch-up-in-order'
import { cursor, define, type Field, optional, text } from './fields'
import { jobOperations } from './jobs'
import { rebuildOperations } from './rebuild'
import { resolveFailure } from './resolve'
import { transferOperations } from './transfer'

/** With `stamp`, a request that is sent twice cannot skip a second event. */
interface Target {
  readonly id: string
  readonly stamp?: string
}

const target = { id: text, stamp: optional(text) }

/** All that an operator can ask for. Requests and answers are plain JSON, so they cross Lambda unchanged. */
const operations = {
  listFailures: define(listFailures, { after: optional(text) }),
  retry: define((invocation, { id, stamp }: Target) => resolveFailure(invocation, 'retry', id, stamp), target),
  skip: define((invocation, { id, stamp }: Target) => resolveFailure(invocation, 'skip', id, stamp), target),
  catchUp: define((invocation, input: { cursor?: Cursor }) => catchUpInOrder(invocation, input.cursor), {
    cursor: optional(cursor),
  }),
  messagePlugin: define(messagePlugin, { plugin: text, message: (value) => value }),
  ...jobOperations,
  ...rebuildOperations,
  ...transferOperations,
  ...boosterImportOperations,
}

export type OperationName = keyof typeof operations
type Run<Name extends OperationName> = (typeof operations)[Name]['run']
export type OperationRequest<Name extends OperationName> = { readonly operation: Name } & Parameters<Run<Name>>[1]
export type OperationAnswer<Name extends OperationName> = Awaited<ReturnType<Run<Name>>>

export type Operator = <Name extends OperationName>(
  request: OperationRequest<Name>,
  deadline: number,
) => Promise<OperationAnswer<Name>>

/** Runs one operation. It checks the request, whatever its type says, since it may come from a direct invocation. */
export async function operate<Name extends OperationName>(
  runtime: Runtime,
  request: OperationRequest<Name>,
  deadline: number,
): Promise<OperationAnswer<Name>> {
  const { operation: name, ...given } = Object(request) as Record<string, unknown>
  if (typeof name !== 'string' || !Object.hasOwn(operations, name)) {
    throw new InvalidParameterError(`"operation" must be one of ${Object.keys(operations).join(', ')}.`)
  }
  const { fields, run } = operations[name as OperationName]
  const checks = Object.entries<Field<unknown>>(fields)
  const stray = Object.keys(given).find((field) => !Object.hasOwn(fields, field))
  if (stray !== undefined) {
    const known = checks.map(([field]) => field).join(', ')
    throw new InvalidParameterError(`${name} has no field ${JSON.stringify(stray.slice(0, 64))}. It takes ${known}.`)
  }
  const input = Object.fromEntries(checks.map(([field, check]) => [field, check(given[field], field)]))
  return (await run(invoke(runtime, deadline), input as never)) as OperationAnswer<Name>
}

async function messagePlugin(
  invocation: Invocation,
  { plugin, message }: { plugin: string; message: unknown },
): Promise<unknown> {
  return (await import('../plugins/message')).messagePlugin(invocation, plugin, message)
}

/** With their stacks, this many stay well within the 6 MB of a Lambda's answer. */
const failuresPerPage = 100

async function listFailures(
  invocation: Invocation,
  { after }: { after?: string },
): Promise<{ failures: Failure[]; next?: string }> {
  const failures: Failure[] = []
  for await (const failure of readFailures(invocation, after)) {
    if (failures.push(failure) === failuresPerPage) return { failures, next: failure.id }
  }
  return { failures }
}
