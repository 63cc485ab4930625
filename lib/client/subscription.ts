import { type Connection, type Rider, type Socket, steadyAfter } from './connection'
import { type Fields, type Operation, toJson } from './documents'
import { type ClientError, type Failure, fromFailures, isAboutToken, isTransient } from './errors'
import { authorization, type ClientOptions, pauseAfter } from './options'

export interface Observer<Row> {
  /** A row as it is now: each one at the start, and then each that has changed. */
  next(row: Row): void
  /** A row that a refetch no longer finds. The server does not announce deletions. */
  removed?(row: Row): void
  /** The subscription has ended, for a reason that trying again would not cure. */
  error(error: ClientError): void
}

/** The rows that a subscription is about. */
export interface Topic {
  readonly operation: Operation
  /** The fields that tell rows apart. */
  readonly key: readonly string[]
  rowIn(data: Fields): Fields
  /** Absent if only updates are wanted. */
  readonly fetch?: (signal: AbortSignal) => AsyncIterable<Fields>
}

/** The server does not say when a subscription has begun, so the first fetch may precede it. A second one follows. */
const secondFetchAfter = 3000

/** One `subscribe` message, and the fetches that go with it. */
interface Run {
  readonly socket: Socket
  readonly signal: AbortSignal
  /** The keys of the rows that were pushed since the fetch under way began. Absent between fetches. */
  pushed?: Set<string>
  fetchAgain?: boolean
}

/** Keeps an observer up to date across lost sockets and expired tokens. */
export class Subscription<Row> implements Rider {
  /** What the observer was last told of each row. */
  private readonly known = new Map<string, { row: Fields; text: string }>()
  private running: AbortController | undefined
  private timer: ReturnType<typeof setTimeout> | undefined
  private failures = 0
  private failedAt = 0
  private renewedAt = 0
  /** The last token was refused, and no other has been had yet. */
  private refused = false
  private ended = false

  constructor(
    private readonly connection: Connection,
    private readonly options: ClientOptions,
    private readonly topic: Topic,
    private readonly observer: Observer<Row>,
  ) {}

  start(socket: Socket): void {
    this.stop()
    this.running = new AbortController()
    const run: Run = { socket, signal: this.running.signal }
    this.subscribe(run).catch((error: ClientError) => this.recover(run, error))
  }

  stop(): void {
    clearTimeout(this.timer)
    this.running?.abort()
  }

  end(): void {
    this.ended = true
    this.connection.leave(this)
  }

  private async subscribe(run: Run): Promise<void> {
    // With a token of its own, one subscription can authenticate again while the others go on.
    const payload = { ...this.topic.operation, Authorization: await authorization(this.options, this.refused) }
    if (run.signal.aborted) return
    this.refused = false
    const unsubscribe = run.socket.subscribe<Fields>(payload, {
      next: ({ data, errors }) => this.receive(run, data, errors),
      // Anything but the server's errors is about the socket, which the connection sees to.
      error: (errors) => Array.isArray(errors) && this.recover(run, fromFailures(errors as Failure[])),
      complete() {},
    })
    run.signal.addEventListener('abort', unsubscribe)
    this.refetch(run)
    this.timer = setTimeout(() => this.refetch(run), secondFetchAfter)
  }

  private receive(run: Run, data: Fields | null | undefined, errors: readonly Failure[] | undefined): void {
    if (run.signal.aborted) return
    if (data && !errors) {
      const row = this.topic.rowIn(data)
      run.pushed?.add(this.keyOf(row))
      this.deliver(row)
    } else if (this.topic.fetch) {
      // An update that is too large for the socket fits in an HTTP response.
      this.refetch(run)
    } else {
      this.recover(run, fromFailures(errors ?? []))
    }
  }

  private refetch(run: Run): void {
    if (run.pushed) run.fetchAgain = true
    else this.fetch(run).catch((error: ClientError) => this.recover(run, error))
  }

  private async fetch(run: Run): Promise<void> {
    if (!this.topic.fetch) return
    do {
      const pushed = (run.pushed = new Set())
      const missing = new Map(this.known)
      run.fetchAgain = false
      for await (const row of this.topic.fetch(run.signal)) {
        if (run.signal.aborted) return
        const key = this.keyOf(row)
        missing.delete(key)
        // A pushed row may be newer than the fetched one. If it is older, another push follows.
        if (!pushed.has(key)) this.deliver(row)
      }
      if (run.signal.aborted) return
      for (const [key, { row }] of missing) {
        if (pushed.has(key)) continue
        this.known.delete(key)
        this.tell(() => this.observer.removed?.(row as Row))
      }
      run.pushed = undefined
    } while (run.fetchAgain)
  }

  private deliver(row: Fields): void {
    if (this.topic.fetch) {
      const key = this.keyOf(row)
      const text = asText(row)
      if (this.known.get(key)?.text === text) return
      this.known.set(key, { row, text })
    }
    this.tell(() => this.observer.next(row as Row))
  }

  private keyOf(row: Fields): string {
    const key = this.topic.key.map((field) => row[field])
    return asText(key.includes(undefined) ? row : { key })
  }

  private recover({ socket, signal }: Run, error: ClientError): void {
    if (signal.aborted) return
    this.stop()
    const now = Date.now()
    if (isAboutToken(error) && typeof this.options.token === 'function' && now - this.renewedAt > steadyAfter) {
      this.renewedAt = now
      this.refused = true
      this.start(socket)
    } else if (isTransient(error) || error.code === 'BehindError') {
      if (now - this.failedAt > steadyAfter) this.failures = 0
      const pause = pauseAfter(this.failures++, this.options)
      this.failedAt = now + pause
      this.timer = setTimeout(() => this.start(socket), pause)
    } else {
      this.tell(() => this.observer.error(error))
      this.connection.leave(this)
    }
  }

  /** The app's code runs apart from ours, so that what it throws is not taken for a failure of the socket. */
  private tell(call: () => void): void {
    queueMicrotask(() => this.ended || this.connection.state === 'closed' || call())
  }
}

function asText(fields: Fields): string {
  return JSON.stringify(toJson(fields))
}
