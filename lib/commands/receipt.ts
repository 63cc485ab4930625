import { IdempotencyKeyReusedError, InvalidParameterError, NotFoundError } from '../base/errors'
import { sha256 } from '../base/hash'
import { fenceKey } from '../events/erasure-fence'
import { Sources, touches } from '../events/sources'
import type { Position } from '../store/stream'
import type { Attributes, Outcome, InboxRecord } from './handling/inbox'
import { visiblePositions } from '../events/commit-token'
import type { Caller } from '../runtime/caller'
import type { Invocation } from '../runtime/runtime'
import { keyText, shardOf } from '../store/keys'
import { expiryAttribute, type Key } from '../store/store'
import { toPlainJson } from '../model/values/json'
import { AnswerFence } from './answer-fence'
import { receiptPartition, receiptShards, withoutAnswer } from './receipt-items'
import { restoreAnswer, storableAnswer } from './stored-answer'

const maxKeyLength = 256

/** What a receipt is for. */
export interface Operation {
  readonly name: string
  readonly input: unknown
  /** The version of the command's class that `input` follows. The default is the latest. */
  readonly version?: number
  /** How often the same command came before it in one request. */
  readonly repetition?: number
}

/** Sets the receipts of Varve's own operations apart from those of any client. */
export interface ReceiptScope {
  readonly name: string
  /** For how many milliseconds they are kept. */
  readonly window: number
}

/** The record that a command with an idempotency key has run. It commits with the command's events. */
export class Receipt {
  readonly key: Key
  readonly sources = new Sources()
  private readonly fingerprint: string
  private readonly window: number

  constructor(
    private readonly invocation: Invocation,
    private readonly caller: Caller,
    private readonly operation: Operation,
    scope?: ReceiptScope,
  ) {
    const { user, idempotencyKey = '' } = caller
    if (idempotencyKey.length === 0 || idempotencyKey.length > maxKeyLength) {
      throw new InvalidParameterError(
        `An idempotency key has 1 to ${maxKeyLength} characters, and this one has ${idempotencyKey.length}. Use a UUID.`,
      )
    }
    // Two token issuers can give different people the same id. A client is identified by a list, so it never equals a
    // scope's name.
    const owner = scope?.name ?? (user ? [user.claims.iss, user.id ?? user.username] : [])
    const id = digest([owner, operation.name, operation.repetition ?? 0, idempotencyKey])
    this.key = { pk: receiptPartition(shardOf(id, receiptShards)), sk: id }
    this.fingerprint = digest(toPlainJson(operation.input ?? {}))
    const window = scope?.window ?? invocation.config.idempotencyWindow
    this.window = Math.max(window, caller.idempotencyWindow ?? 0)
  }

  /** The first outcome, if there is one. Otherwise, how far earlier runs came. */
  async read(): Promise<Outcome | InboxRecord> {
    const { tables, clock, model } = this.invocation
    const { name } = this.operation
    const { responseHeaders } = this.caller
    const fenceAt = fenceKey(this.key.sk)
    const items = await tables.getMany('state', [this.key, fenceAt])
    const found = items.get(keyText(this.key))
    // The store may delete an expired item days late, so the expiry is checked here.
    const item = found && (found[expiryAttribute] as number) * 1000 > clock.now() ? found : undefined
    if (item?.erased) {
      throw new NotFoundError(
        `${this.operation.name} has run under this idempotency key, and its result has been erased.`,
      )
    }
    // Without a version the same input may be for an older class or a newer one, as after a deploy.
    const { version = item?.version } = this.operation
    // An erasure takes the fingerprint out of the receipt of a command that has not ended.
    const fingerprint = item?.fingerprint ?? this.fingerprint
    if (item && (fingerprint !== this.fingerprint || (item.version ?? version) !== version)) {
      throw new IdempotencyKeyReusedError(
        `This idempotency key was used for ${this.operation.name} with other input. Give each operation a new key.`,
      )
    }
    const earlier = JSON.parse((item?.positions as string | undefined) ?? '[]') as Position[]
    if (typeof item?.answer === 'string')
      return { result: restoreAnswer(model, name, item.answer, responseHeaders), positions: earlier }

    const fence = new AnswerFence(this.invocation, this.sources, fenceAt, items.get(keyText(fenceAt)))
    const attributes = (positions: readonly Position[]): Attributes => ({
      touched: this.sources.toText(item?.touched as string | undefined),
      fingerprint: this.fingerprint,
      version,
      positions: JSON.stringify(visiblePositions(model, positions)),
      [expiryAttribute]: Math.ceil((clock.now() + this.window) / 1000),
    })
    return {
      key: this.key,
      id: found?.id as string | undefined,
      flushed: item?.flushed as string | undefined,
      positions: earlier,
      // Each request has an id of its own.
      mayHaveStored: ({ stream }) => touches(item?.touched, stream),
      confirmsErrors: true,
      fence,
      afterFlush: (flushed, positions) => ({ ...attributes(positions), flushed }),
      atEnd({ result, positions }) {
        const ended = { ...attributes(positions), answer: storableAnswer(model, name, result, responseHeaders) }
        return fence.isErased ? withoutAnswer(ended) : ended
      },
    }
  }
}

/** The same for equal JSON, whatever the order of its keys. */
function digest(value: unknown): string {
  const sorted = (_key: string, part: unknown): unknown =>
    typeof part === 'object' && part !== null && !Array.isArray(part)
      ? Object.fromEntries(Object.entries(part).sort(([a], [b]) => (a < b ? -1 : 1)))
      : part
  return sha256(JSON.stringify(value, sorted), 'base64url')
}
