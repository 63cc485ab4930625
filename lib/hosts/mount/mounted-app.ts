import type { IncomingMessage, Server, ServerResponse } from 'node:http'
import type { DirectAnswer, DirectRequest } from '../../commands/direct'
import type { Table } from '../../store/store'

/** `openApp` takes these options. */
export interface MountOptions {
  /** Says which `Varve.configure` applies. */
  readonly environment: string
  /** Names the app's folder. The default is the working directory. */
  readonly directory?: string
  /** Names the folder that `varve build` wrote. Without it, the app's folder is built now. */
  readonly bundle?: string
  /** Comes before `/graphql` and the app's other paths, as `/api` does in `/api/graphql`. */
  readonly basePath?: string
  /** Names the folder of the embedded store. The default is that of `varve start`. */
  readonly data?: string
  /** Names the DynamoDB tables of a deployed stack, whose functions then run the workers. */
  readonly tables?: Readonly<Record<Table, string>>
  /** With `tables`, names the stack's command queue. It is needed if `config.enableCommandQueue` is set. */
  readonly queueUrl?: string
  /** `false` leaves projections, handlers, schedules and jobs to another process on the same store. */
  readonly workers?: boolean
}

/** Names a command for `MountedApp.dispatch`, with its input and the sender's token. */
export interface DispatchRequest extends Pick<
  DirectRequest,
  'command' | 'version' | 'token' | 'idempotencyKey' | 'requestId' | 'traceId' | 'headers'
> {
  readonly input?: object
  /** Handlers find it in `register.context.rawContext`. */
  readonly rawContext?: unknown
}

export type DispatchAnswer = DirectAnswer

/** The part of a Fastify instance that the plugin uses, so that Varve does not depend on Fastify. */
interface FastifyScope {
  readonly prefix: string
  removeAllContentTypeParsers(): unknown
  addContentTypeParser(
    type: string,
    parse: (request: unknown, body: unknown, done: (error: null) => void) => void,
  ): unknown
  all(path: string, handle: (request: { raw: IncomingMessage }, reply: FastifyReply) => void): unknown
}

interface FastifyReply {
  readonly raw: ServerResponse
  getHeaders(): Record<string, number | string | string[] | undefined>
  hijack(): unknown
}

/** `openApp` returns this: an app inside a server of your own. Its functions can be passed around without it. */
export interface MountedApp {
  /** Answers a request in Remix, Hono, Next.js and whatever else speaks `Request` and `Response`. */
  readonly fetch: (request: Request) => Promise<Response>
  /** Answers a request in `node:http` or Express. */
  readonly listener: (request: IncomingMessage, response: ServerResponse) => void
  /** Mounts the app in Fastify. Pass it to `fastify.register`. */
  readonly fastify: (scope: FastifyScope) => Promise<void>
  /** Serves subscriptions at `/graphql` under `basePath`. It works only where this process runs the workers. */
  readonly acceptWebSockets: (server: Server) => void
  /** Runs a command as GraphQL would. A failure is an answer with an `error`, and never a rejection. */
  readonly dispatch: (request: DispatchRequest) => Promise<DispatchAnswer>
  /** Refuses new work, lets the work under way finish, and then stops the plugins and closes the store. */
  readonly close: () => Promise<void>
}
