import type { Outcome } from './handling/inbox'
import type { Model } from '../model/definitions'
import { type ClientError, toClientError } from '../runtime/client-error'
import { type CommitReport, reportCommits } from '../events/commit-token'
import { type CallerRequest, createCaller } from '../runtime/caller'
import type { Runtime } from '../runtime/runtime'
import type { Json } from '../model/values/codec'
import { declaredResult } from '../model/values/hidden'
import { toOutput } from '../model/values/output'
import { dispatchCommand } from './dispatch'

export interface DirectRequest extends CallerRequest {
  readonly command: string
  readonly input: object
  readonly version?: number
}

export type DirectAnswer = (CommitReport & { readonly result: Json }) | { readonly error: ClientError }

/** What a client without GraphQL is told of a command that has run, now or earlier. */
export function answerOf(
  model: Model,
  command: string,
  { result, positions }: Outcome,
): CommitReport & { readonly result: Json } {
  return { result: toOutput(model, result, declaredResult(model, command, result)), ...reportCommits(model, positions) }
}

/** Runs a command that came without GraphQL. Its `authorize` still decides. */
export async function runDirectly(
  runtime: Runtime,
  { command, input, version, ...request }: DirectRequest,
): Promise<DirectAnswer> {
  try {
    const caller = await createCaller(runtime, { ...request, body: input })
    const outcome = await dispatchCommand(runtime, caller, { name: command, input, version })
    return answerOf(runtime.model, command, outcome)
  } catch (error) {
    return { error: toClientError(error, runtime.logger) }
  }
}
