import type { CancellationReason } from '@aws-sdk/client-dynamodb'
import { isStoreError, StoreError, type Rejection, type StoreFault } from '../store'
import { fromAttributes, type Image } from './items'

/** What the SDK and Node may put on an error. It goes by shape, since a client may come from another copy of the SDK. */
interface Failure extends Error {
  readonly $fault?: 'client' | 'server'
  readonly $metadata?: { readonly httpStatusCode?: number; readonly clockSkewCorrected?: boolean }
  readonly CancellationReasons?: readonly CancellationReason[]
  readonly Item?: Image
  readonly code?: string
  readonly syscall?: string
  readonly errors?: readonly Failure[]
}

const busyErrors = new Set([
  'ProvisionedThroughputExceededException',
  'ReplicatedWriteConflictException',
  'RequestLimitExceeded',
  'ThrottlingException',
  'TransactionConflictException',
])
/** Each shows that an earlier request with the same token has arrived. */
const tokenErrors = new Set(['IdempotentParameterMismatchException', 'TransactionInProgressException'])
const busyReasons = new Set(['ProvisionedThroughputExceeded', 'ThrottlingError', 'TransactionConflict'])

/** The conditions that did not hold, if nothing else stood in the way of the write. */
export function rejectionsIn(error: unknown): Rejection[] | undefined {
  const { name, Item, CancellationReasons: reasons = [] } = error as Failure
  if (name === 'ConditionalCheckFailedException') return [rejection(0, Item)]

  const rejections: Rejection[] = []
  for (const [index, { Code, Item }] of reasons.entries()) {
    if (Code === 'ConditionalCheckFailed') rejections.push(rejection(index, Item))
    else if (Code !== 'None') return undefined
  }
  return rejections.length > 0 ? rejections : undefined
}

function rejection(index: number, image: Image | undefined): Rejection {
  return image ? { index, found: fromAttributes(image) } : { index }
}

/**
 * Whether the next try at a transaction needs a new token. AWS does not say what a token answers after a cancellation,
 * and the same cancellation for ten minutes would turn a passing conflict into an outage.
 */
export function endsToken(error: unknown): boolean {
  return ['TransactionCanceledException', 'IdempotentParameterMismatchException'].includes((error as Failure).name)
}

export function toStoreError(action: string, cause: unknown): StoreError {
  if (isStoreError(cause)) return cause
  const failure = cause as Failure
  const reasons = failure.CancellationReasons?.flatMap(({ Message }) => Message ?? []) ?? []
  const detail = [failure.message || failure.code, ...new Set(reasons)].join('; ')
  return new StoreError(faultOf(failure), `DynamoDB could not ${action}: ${failure.name}: ${detail}`, { cause })
}

/** `busy` and `refused` promise that nothing was written, so whatever is not known to mean that is `lost`. */
function faultOf(failure: Failure): StoreFault {
  const { name, $fault, $metadata, CancellationReasons: reasons = [] } = failure
  const status = $metadata?.httpStatusCode ?? 0
  if (neverConnected(failure)) return 'busy'
  if (name === 'CredentialsProviderError' || failure.message === 'Region is missing') return 'refused'
  if (status >= 500 || status === 408 || tokenErrors.has(name)) return 'lost'
  if (status === 429 || busyErrors.has(name) || reasons.some(({ Code = '' }) => busyReasons.has(Code))) return 'busy'
  if ($fault !== 'client') return 'lost'
  // The signature bore the wrong time, and the client has now set its clock by the answer.
  return $metadata?.clockSkewCorrected ? 'busy' : 'refused'
}

function neverConnected({ syscall, errors, message }: Failure): boolean {
  // Node tries each address of a host, and gathers the failures.
  if (errors?.length) return errors.every(neverConnected)
  // Only its words tell the SDK's connection timeout from its other timeouts.
  return syscall === 'connect' || syscall === 'getaddrinfo' || /did not establish a connection/.test(message)
}
