import { type ClientError, toClientError } from '../runtime/client-error'
import { type CommitReport, reportCommits } from '../read-models/commit-token'
import { type CallerRequest, createCaller } from '../runtime/caller'
import type { Runtime } from '../runtime/runtime'
import type { Json } from '../values/codec'
import { toPlainJson } from '../values/json'
import { dispatchCommand } from './dispatch'

export interface DirectRequest extends CallerRequest {
  readonly command: string
  readonly input: object
  readonly version?: number
}

export type DirectAnswer = (CommitReport & { readonly result: Json }) | { readonly error: ClientError }

/** Runs a command that came without GraphQL. Its `authorize` still decides. */
export async function runDirectly(
  runtime: Runtime,
  { command, input, version, ...request }: DirectRequest,
): Promise<DirectAnswer> {
  try {
    const caller = await createCaller(runtime, { ...request, body: input })
    const { result, positions } = await dispatchCommand(runtime, caller, { name: command, input, version })
    return { result: toPlainJson(result), ...reportCommits(runtime.model, positions) }
  } catch (error) {
    return { error: toClientError(error, runtime.logger) }
  }
}
