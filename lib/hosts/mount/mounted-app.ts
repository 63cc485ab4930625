import type { IncomingMessage, Server, ServerResponse } from 'node:http'
import type { DirectAnswer, DirectRequest } from '../../commands/direct'
import type { Table } from '../../store/store'

export interface MountOptions {
  /** Which `Varve.configure` applies. */
  readonly environment: string
  /** The app's folder. By default the working directory. */
  readonly directory?: string
  /** The folder that `varve build` wrote. Without it, the app's folder is built now. */
  readonly bundle?: string
  /** What comes before `/graphql` and the app's other paths, such as `/api`. */
  readonly basePath?: string
  /** The folder of the embedded store. By default that of `varve start`. */
  readonly data?: string
  /** The DynamoDB tables of a deployed stack, whose functions then run the workers. */
  readonly tables?: Readonly<Record<Table, string>>
  /** With `tables`, the stack's command queue. Needed if `config.enableCommandQueue` is set. */
  readonly queueUrl?: string
  /** `false` leaves projections, handlers, schedules and jobs to another process on the same store. */
  readonly workers?: boolean
}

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

/** An app inside a server of your own. Its functions can be passed around without it. */
export interface MountedApp {
  /** For Remix, Hono, Next.js and whatever else speaks `Request` and `Response`. */
  readonly fetch: (request: Request) => Promise<Response>
  /** For `node:http` and Express. */
  readonly listener: (request: IncomingMessage, response: ServerResponse) => void
  /** For `fastify.register`. */
  readonly fastify: (scope: FastifyScope) => Promise<void>
  /** Serves subscriptions at `/graphql` under `basePath`. Only where this process runs the workers. */
  readonly acceptWebSockets: (server: Server) => void
  /** Runs a command as GraphQL would. A failure is an answer with an `error`, and never a rejection. */
  readonly dispatch: (request: DispatchRequest) => Promise<DispatchAnswer>
  /** Refuses new work, lets the work under way finish, and then stops the plugins and closes the store. */
  readonly close: () => Promise<void>
}
