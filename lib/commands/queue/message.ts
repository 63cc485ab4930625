import { dispatchCommand } from '../dispatch'
import { type ClientError, toClientError } from '../../runtime/client-error'
import { InvalidParameterError, LimitExceededError } from '../../base/errors'
import type { Outcome } from '../handling/inbox'
import { statusOf } from '../../base/status'
import type { Caller } from '../../runtime/caller'
import type { Runtime } from '../../runtime/runtime'
import { isRecord } from '../../model/values/record'
import { queueLimits, receiptWindow } from './limits'

/** What a message of the queue and an item of a bulk request have in common. */
export interface SentCommand {
  /** The idempotency key. */
  readonly id: string
  readonly command: string
  readonly version?: number
  readonly body: object
}

/** A message says who sent it only by a token, which is verified when the command runs. */
export type CommandMessage = SentCommand & { readonly token?: string }

export type BulkItem = SentCommand & { readonly group?: string }

const maxNameLength = 256
const maxErrorLength = 1000

export function isName(value: unknown): value is string {
  return typeof value === 'string' && value !== '' && value.length <= maxNameLength
}

export function readItem(value: unknown): BulkItem {
  const [sent, group] = read(value, 'group')
  if (group != null && !isName(group)) throw malformed(`"group" is not a string of 1 to ${maxNameLength} characters`)
  return { ...sent, group: group ?? undefined }
}

export function parseMessage(text: string): CommandMessage {
  let value: unknown
  try {
    value = JSON.parse(text)
  } catch {
    // The parser's own message quotes the text, which may hold a token.
    throw malformed('The message is not JSON')
  }
  const [sent, token] = read(value, 'token')
  if (token != null && typeof token !== 'string') throw malformed('"token" is not a string')
  return { ...sent, token: token ?? undefined }
}

export function writeMessage({ id, command, version, body, token }: CommandMessage): string {
  // These two are all that JSON leaves unescaped and SQS refuses.
  const text = JSON.stringify({ id, command, version, body, token }).replace(
    /[\ufffe\uffff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16)}`,
  )
  const bytes = Buffer.byteLength(text)
  if (bytes <= queueLimits.messageBytes) return text
  throw new LimitExceededError(
    `The message takes ${bytes} bytes, and the queue's limit is ${queueLimits.messageBytes}. Send less in one command.`,
  )
}

/** The receipt is the one that an `Idempotency-Key` of the same text has. */
export function runSent(
  runtime: Runtime,
  caller: Caller,
  { id, command, version, body }: SentCommand,
): Promise<Outcome> {
  const keyed = { ...caller, responseHeaders: {}, idempotencyKey: id, idempotencyWindow: receiptWindow }
  return dispatchCommand(runtime, keyed, { name: command, input: body, version })
}

/** Short enough for an attribute of a dead letter, and for an answer that holds one for each item. */
export function briefError(thrown: unknown, { logger }: Runtime): ClientError {
  const { code, message } = toClientError(thrown, logger)
  return { code: code.slice(0, maxNameLength), message: message.slice(0, maxErrorLength) }
}

/** Whether the same command may well succeed later. Any other error is a refusal. */
export function mayPass({ code }: ClientError): boolean {
  return statusOf(code) >= 500 || code === 'ConflictError'
}

function read(value: unknown, extra: string): [SentCommand, unknown] {
  if (!isRecord(value)) throw malformed('The command is not an object')
  const { id, command, version, body, [extra]: own, ...rest } = value
  // Unknown keys are refused. Otherwise a message with a "user", or with "token" misspelt, would run anonymously.
  const [stray] = Object.keys(rest)
  if (stray !== undefined) throw malformed(`The field ${JSON.stringify(stray.slice(0, 64))} is unknown`)
  if (!isName(id)) throw malformed(`"id" is not a string of 1 to ${maxNameLength} characters`)
  if (!isName(command)) throw malformed('"command" is not the name of a command')
  if (version != null && !Number.isSafeInteger(version)) throw malformed('"version" is not a whole number')
  if (body != null && !isRecord(body)) throw malformed('"body" is not an object')
  return [{ id, command, version: (version as number | null) ?? undefined, body: body ?? {} }, own]
}

function malformed(cause: string): InvalidParameterError {
  return new InvalidParameterError(`${cause}. Send { "id": "...", "command": "Name", "version": 1, "body": { ... } }.`)
}
