import type { TokenVerifier } from '../auth/user'
import type { Extension, Plugin } from '../plugin'
import type { Store } from '../../store/store'
import { defaultHealth } from './health'
import { Level, type Logger } from './logger'
import type { AroundProjection } from './projections'
import { defaultRoutes } from './routes'
import type { TraceConfiguration } from './tracing'

/**
 * The settings of one environment.
 *
 * @example
 * Varve.configure('production', (config: VarveConfig) => {
 *   config.appName = 'fruit-store'
 * })
 */
export class VarveConfig {
  /** Names the stacks on AWS. The default is the name in package.json. */
  appName: string

  /** Tried in order on each bearer token. With none, every token is refused. */
  tokenVerifiers: TokenVerifier[] = []

  /** The claims of a token that events keep, besides the user's id, name and roles. */
  storedClaims: string[] = []

  /** Whether clients may ask for the schema. */
  enableGraphQLIntrospection = true

  /** The origins whose pages may call the API, such as `https://app.example.com`, or `*` for all. */
  allowedOrigins: string[] = ['*']

  /** What the `responseHeaders` of each request start as. */
  defaultResponseHeaders: Record<string, string> = {}

  /** Runs around every call of a projection, to add to each row, say. */
  aroundProjection?: AroundProjection = undefined

  /** What applies to every `@Route`. */
  readonly routes = defaultRoutes()

  /** Whether commands can be sent by queue. */
  enableCommandQueue = false

  /** Started in this order, and stopped in the reverse. */
  plugins: Plugin[] = []

  /** What the app itself puts into the extension points of its plugins. */
  extensions: Extension[] = []

  /** Opens a store of the app's own, in place of the embedded one. It must pass `storeContract`. */
  store?: () => Store | Promise<Store>

  /**
   * Makes the `DynamoDBClient` that the app reaches its tables with on AWS. Varve turns off the SDK's retries for its
   * own requests, and leaves the client as it is for yours.
   *
   * @example
   * config.dynamoDBClient = () => new DynamoDBClient({ useFipsEndpoint: true })
   */
  dynamoDBClient?: () => { readonly config: object; readonly middlewareStack: object } = undefined

  /** With `direct`, the functions sign their own requests to DynamoDB, and the build leaves its SDK out of them. */
  dynamoDBTransport: 'sdk' | 'direct' = 'sdk'

  enableSubscriptions = true

  maxSubscriptionsPerConnection = 100

  /** How many rows a query may read and not return, and how many commits a search of events may read. */
  scanBudget = 50_000

  /** Environment variables for the functions. They are readable in the template, so put no secret here. */
  env: Record<string, string> = {}

  /** Files and folders, by their paths from the app's folder, that are deployed with the code. */
  assets: string[] = []

  /** An event whose detail is larger than this is published without its data. Several targets take only 256 KB. */
  maxPublishedBytes = 250_000

  /** Takes the log in place of standard output. */
  logger?: Logger

  logLevel = Level.info

  logPrefix?: string

  /** The default is text in the `local` environment, and JSON in the others. */
  logFormat: 'json' | 'text'

  /** Whether the functions report metrics. */
  enableMetrics = true

  traceConfiguration: TraceConfiguration<VarveConfig> = { enableTraceNotification: false }

  /** What `/sensor/health/` reports, and to whom. Varve's own indicators are off until they are enabled here. */
  readonly sensorConfiguration = { health: defaultHealth() }

  /** How often a handler runs, while other writers change what it read, before it fails with `ConflictError`. */
  conflictAttempts = 25

  /** How often a reducer, projection or event handler is tried on one event before it is parked. */
  consumerAttempts = 3

  /** How long one run of an event handler or projection may take, in milliseconds. */
  consumerTimeout = 30_000

  /** Whether rows that other code made are rebuilt without being asked. By default only `varve start` does that. */
  rebuildStaleReadModels?: boolean = undefined

  /** For how many milliseconds a repeat under an idempotency key gets the first result. */
  idempotencyWindow = 24 * 60 * 60_000

  /** How many milliseconds a query waits for the commits that its `Varve-After` names. */
  readYourWritesTimeout = 3000

  constructor(
    readonly environmentName: string,
    appName: string,
  ) {
    this.appName = appName
    this.logFormat = environmentName === 'local' ? 'text' : 'json'
  }
}
