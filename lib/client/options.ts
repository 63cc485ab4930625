import { ClientError, invalid } from './errors'

/** `refresh` is true when the server has refused the last token, so a cached one will not do. */
type TokenSource = (request: { refresh: boolean }) => string | undefined | Promise<string | undefined>

export type ConnectionState = 'idle' | 'connecting' | 'connected' | 'reconnecting' | 'closed'

export interface CallOptions {
  readonly signal?: AbortSignal
  /** Milliseconds for the call with all its retries. Each page of a list is a call. By default 30,000. */
  readonly timeout?: number
  /** How often a call is sent again after a passing failure. By default 4. */
  readonly retries?: number
  /** Whether reads wait for this client's commands. With `'strict'`, one that waited in vain fails. By default true. */
  readonly readYourWrites?: boolean | 'strict'
  /** How many levels of a type that contains itself are fetched. By default 3. */
  readonly depth?: number
  readonly headers?: Readonly<Record<string, string>>
}

export interface CommandOptions extends CallOptions {
  /** By default a random one for each call. */
  readonly idempotencyKey?: string
}

export interface ClientOptions extends Omit<CallOptions, 'signal'> {
  /** Ends in `/graphql`. In a page it may be relative. */
  readonly url: string
  /** On AWS, the stack's output `WebSocketUrl`. By default `url`, with `ws` for `http`. */
  readonly socketUrl?: string
  readonly token?: string | TokenSource
  /** For a runtime without one, such as Node 20: the `ws` package's. */
  readonly WebSocket?: new (url: string, protocol: string) => unknown
  readonly fetch?: typeof fetch
  /** Told of the read models that answered without having seen this client's commands. */
  readonly onBehind?: (readModels: string[]) => void
  /** The longest first pause, and the longest of all, in milliseconds. By default 250 and 15,000. */
  readonly backoff?: { readonly first?: number; readonly longest?: number }
  /** Milliseconds between pings. By default 60,000. */
  readonly heartbeat?: number
  /** Milliseconds that the socket has to connect, and to answer a ping. By default 10,000. */
  readonly socketTimeout?: number
}

const gatewayIdleLimit = 600_000
/** A timer that is set for longer fires at once. */
const longestTimer = 2 ** 31 - 1

export function checkOptions({ timeout, retries, depth, heartbeat, socketTimeout }: Partial<ClientOptions>): void {
  checkRange('timeout', timeout, 1, longestTimer)
  checkRange('retries', retries, 0, Infinity)
  checkRange('depth', depth, 1, 20)
  checkRange('heartbeat', heartbeat, 1, gatewayIdleLimit - 60_000)
  checkRange('socketTimeout', socketTimeout, 1, longestTimer)
}

function checkRange(name: string, value: number | undefined, least: number, most: number): void {
  if (value === undefined || (value >= least && value <= most)) return
  throw invalid(`${name} is ${value}. Give a number from ${least} to ${most}.`)
}

export function absoluteUrl(name: string, url: string, scheme: 'http' | 'ws'): string {
  const page = (globalThis as { location?: { href: string } }).location?.href
  try {
    const { href, protocol } = new URL(url, page)
    if (url && [`${scheme}:`, `${scheme}s:`].includes(protocol)) return href
  } catch {
    // The error below says more.
  }
  throw invalid(`${name} is "${url}". Give an address with ${scheme}://.`)
}

export async function authorization({ token }: ClientOptions, refresh: boolean): Promise<string | undefined> {
  try {
    const text = typeof token === 'function' ? await token({ refresh }) : token
    return text ? `Bearer ${text}` : undefined
  } catch (error) {
    throw new ClientError('UnavailableError', `The token function failed: ${String(error)}`, error)
  }
}

/** Doubles with each failure. Half of it is random, so that clients that failed together do not return together. */
export function pauseAfter(failures: number, { backoff }: ClientOptions): number {
  const ceiling = Math.min((backoff?.first ?? 250) * 2 ** Math.min(failures, 30), backoff?.longest ?? 15_000)
  return (ceiling * (1 + Math.random())) / 2
}
