import { Commits } from './commits'
import type { Fields, Operation } from './documents'
import { ClientError, type Failure, fromFailures, invalid, isAboutToken, isTransient, isUnanswered } from './errors'
import {
  absoluteUrl,
  authorization,
  checkOptions,
  type ClientOptions,
  type CommandOptions,
  pauseAfter,
} from './options'

interface Answer {
  readonly data?: Fields | null
  readonly errors?: readonly Failure[]
  readonly extensions?: { readonly varve?: { readonly commit?: string; readonly behind?: string[] } }
}

/** One call, over all its attempts. */
interface Call {
  readonly body: string
  readonly headers: Headers
  readonly signal: AbortSignal
  readonly retries: number
  /** An attempt is under way, or ended without an answer. */
  mayHaveRun: boolean
}

/** Sends operations. It repeats any of them, since a read is harmless and a mutation has an idempotency key. */
export class Http {
  readonly url: string
  private readonly commits = new Commits()

  constructor(private readonly options: ClientOptions) {
    this.url = absoluteUrl('url', options.url, 'http')
  }

  /** `readModel` is the only one that the operation reads, if that is known. */
  async send(operation: Operation, given: CommandOptions, readModel?: string): Promise<Fields> {
    checkOptions(given)
    const { options } = this
    const { idempotencyKey, readYourWrites = options.readYourWrites ?? true } = given
    const { timeout = options.timeout ?? 30_000, retries = options.retries ?? 4 } = given
    const pending = readYourWrites ? this.commits.awaitedBy(readModel) : undefined
    const headers = new Headers()
    for (const [name, value] of Object.entries({ ...options.headers, ...given.headers }))
      setHeader(headers, name, value)
    if (headers.has('idempotency-key')) throw invalid('Give that header as the option idempotencyKey.')
    setHeader(headers, 'content-type', 'application/json')
    setHeader(headers, 'idempotency-key', idempotencyKey)
    setHeader(headers, 'varve-after', pending?.header)

    const { signal, release } = limit(timeout, given.signal)
    const call: Call = { body: JSON.stringify(operation), headers, signal, retries, mayHaveRun: false }
    let answer: Answer
    try {
      answer = await this.persist(call)
    } catch (error) {
      throw idempotencyKey ? commandError(error as ClientError, idempotencyKey, call) : error
    } finally {
      release()
    }

    const behind = answer.extensions?.varve?.behind
    if (behind) options.onBehind?.(behind)
    else pending?.seen()
    if (behind && readYourWrites === 'strict') {
      throw new ClientError('BehindError', `${behind.join(', ')} is behind this client's commands.`)
    }
    return answer.data as Fields
  }

  private async persist(call: Call): Promise<Answer> {
    const { options } = this
    // A key belongs to one user, so retries keep the first token for as long as it holds.
    let token: 'missing' | 'expired' | 'held' = 'missing'
    let renewable = typeof options.token === 'function'
    for (let failures = 0; ;) {
      try {
        if (token !== 'held') {
          const refresh = token === 'expired'
          setHeader(call.headers, 'authorization', await within(call.signal, () => authorization(options, refresh)))
          token = 'held'
        }
        return await this.attempt(call)
      } catch (thrown) {
        const error = thrown as ClientError
        if (error.code === 'TokenExpiredError' && renewable) {
          token = 'expired'
          renewable = false
        } else if (isTransient(error) && failures < call.retries && !call.signal.aborted) {
          await sleep(pauseAfter(failures++, options), call.signal)
        } else throw error
      }
    }
  }

  private async attempt(call: Call): Promise<Answer> {
    const earlier = call.mayHaveRun
    try {
      const answer = await within(call.signal, () => {
        call.mayHaveRun = true
        return this.post(call)
      })
      // Of a document's several mutations, some may have committed though another failed.
      this.commits.add(answer.extensions?.varve?.commit)
      if (answer.errors?.length) throw fromFailures(answer.errors)
      return answer
    } catch (error) {
      if (!call.signal.aborted && !isUnanswered(error as ClientError)) call.mayHaveRun = earlier
      throw error
    }
  }

  private async post({ body, headers, signal }: Call): Promise<Answer> {
    // A browser's fetch refuses to be called as another object's method.
    const send = this.options.fetch ?? fetch
    let response: Response
    let text: string
    try {
      response = await send(this.url, { method: 'POST', headers, body, signal })
      text = await response.text()
    } catch (error) {
      throw new ClientError('NetworkError', `${this.url} failed: ${String(error)}`, error)
    }
    const answer = parse(text)
    if (answer?.data || (Array.isArray(answer?.errors) && answer.errors.length > 0)) return answer
    const { status } = response
    throw new ClientError(codeOfStatus(status), `${this.url} answered HTTP ${status}, not GraphQL.`)
  }
}

/** For an answer that is a gateway's or a proxy's, and not the app's. */
function codeOfStatus(status: number): string {
  if (status >= 500 || status === 408) return 'NetworkError'
  if (status === 401 || status === 403) return 'NotAuthorizedError'
  return status === 429 ? 'UnavailableError' : 'InvalidResponseError'
}

/** Only an attempt that got as far as the command's receipt tells what became of an earlier one. */
function commandError(error: ClientError, idempotencyKey: string, { mayHaveRun }: Call): ClientError {
  const isSilent =
    isTransient(error) || isAboutToken(error) || ['AbortError', 'InvalidResponseError'].includes(error.code)
  const message = `The command may have run. Send it again with this error's idempotencyKey. ${error.message}`
  const reported = mayHaveRun && isSilent ? new ClientError('OutcomeUnknownError', message, error) : error
  return Object.assign(reported, { idempotencyKey })
}

export function newIdempotencyKey(): string {
  // A page that is not served over HTTPS has no randomUUID.
  return Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => byte.toString(16).padStart(2, '0')).join('')
}

function setHeader(headers: Headers, name: string, value: string | undefined): void {
  try {
    if (value) headers.set(name, value)
  } catch {
    throw invalid(`The header ${name} is not valid in HTTP.`)
  }
}

function parse(text: string): Answer | undefined {
  try {
    return JSON.parse(text) as Answer
  } catch {
    return undefined
  }
}

/** A signal whose reason is always a `ClientError`. */
function limit(timeout: number, outer: AbortSignal | undefined): { signal: AbortSignal; release: () => void } {
  const controller = new AbortController()
  const abort = (): void => controller.abort(new ClientError('AbortError', 'Aborted.', outer?.reason))
  const expire = (): void => controller.abort(new ClientError('RequestTimeoutError', `No answer in ${timeout} ms.`))
  const timer = setTimeout(expire, timeout)
  if (outer?.aborted) abort()
  outer?.addEventListener('abort', abort)
  return {
    signal: controller.signal,
    release() {
      clearTimeout(timer)
      outer?.removeEventListener('abort', abort)
    },
  }
}

/** Ends with the signal, whether or not the work heeds it. */
function within<T>(signal: AbortSignal, work: () => Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason as ClientError)
    if (signal.aborted) return abort()
    signal.addEventListener('abort', abort)
    void work()
      .then(resolve, reject)
      .finally(() => signal.removeEventListener('abort', abort))
  })
}

function sleep(milliseconds: number, signal: AbortSignal): Promise<void> {
  let timer: ReturnType<typeof setTimeout>
  const elapse = (): Promise<void> => new Promise((resolve) => (timer = setTimeout(resolve, milliseconds)))
  return within(signal, elapse).finally(() => clearTimeout(timer))
}
