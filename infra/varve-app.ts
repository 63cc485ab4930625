import path from 'node:path'
import { Annotations, Stage } from 'aws-cdk-lib'
import type { HttpApi, WebSocketApi } from 'aws-cdk-lib/aws-apigatewayv2'
import type { Alarm, Dashboard } from 'aws-cdk-lib/aws-cloudwatch'
import type { EventBus } from 'aws-cdk-lib/aws-events'
import type { Queue } from 'aws-cdk-lib/aws-sqs'
import { Construct } from 'constructs'
import { buildAppSync } from './build-sync'
import { Compute, type Functions } from './compute'
import { refuseOwnStore } from './own-store'
import { Plugins } from './plugins'
import type { Settings } from './settings'
import { VarveTables } from './tables'

export interface VarveAppProps extends Settings {
  /** The Varve app's folder. */
  readonly directory: string
  /** Which of the app's configurations to deploy. The default is `production`. */
  readonly environment?: string
  /** Tables that are in another stack, or restored. By default the construct makes its own. */
  readonly tables?: VarveTables
}

/**
 * Builds a Varve app, and defines all that it runs on.
 *
 * @example
 * const shop = new VarveApp(stack, 'Shop', { directory: '../shop', memorySize: 2048 })
 * bucket.grantRead(shop.functions.reactor)
 */
export class VarveApp extends Construct {
  readonly tables: VarveTables
  readonly functions: Functions
  readonly bus: EventBus
  /** Absent unless the app has `config.enableCommandQueue`. */
  readonly commandQueue: Queue | undefined
  readonly httpApi: HttpApi
  /** Absent if the app has turned subscriptions off. */
  readonly webSocketApi: WebSocketApi | undefined
  readonly graphqlUrl: string
  readonly healthUrl: string
  readonly webSocketUrl: string | undefined
  readonly alarms: readonly Alarm[]
  readonly dashboard: Dashboard

  constructor(scope: Construct, id: string, props: VarveAppProps) {
    super(scope, id)
    const { directory, environment = 'production', tables, ...settings } = props

    // In the assembly's folder, since the CDK reads it later if it has been told not to copy assets.
    const outDirectory = path.resolve(Stage.of(this)?.assetOutdir ?? 'cdk.out', `varve.${this.node.addr}`)
    const build = buildAppSync({ directory: path.resolve(directory), environment, outDirectory })
    refuseOwnStore(build.description)
    for (const { at, message } of build.description.warnings) {
      Annotations.of(this).addWarningV2('varve:model', `${at}: ${message}`)
    }

    this.tables = tables ?? new VarveTables(this, 'Tables', { encryptionKey: settings.encryptionKey })
    const compute = new Compute(this, 'Compute', { build, tables: this.tables, settings })
    const plugins = new Plugins(this, 'Plugins', {
      directory: path.resolve(directory),
      plugins: build.description.plugins,
      functions: compute.functions,
      tables: this.tables,
      settings,
      outputPrefix: id.replace(/[^A-Za-z0-9]/g, ''),
    })
    this.functions = compute.functions
    this.bus = compute.bus
    this.commandQueue = compute.commandQueue
    this.httpApi = compute.httpApi
    this.webSocketApi = compute.webSocketApi
    this.graphqlUrl = compute.graphqlUrl
    this.healthUrl = compute.healthUrl
    this.webSocketUrl = compute.webSocketUrl
    this.alarms = [...compute.monitoring.alarms, ...plugins.alarms]
    this.dashboard = compute.monitoring.dashboard
  }
}
