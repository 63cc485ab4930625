import type { Schedule } from '../commands/schedules/timetable'
import type { Problem } from '../model/model-error'
import type { DeclaredCommand, DeclaredEvent } from '../model/stored-shapes'
import type { PluginDescription } from '../plugins/description'
import type { Generation } from '../read-models/view'

/** What the tools need to know about an app in one environment, as plain JSON. */
export interface AppDescription {
  readonly appName: string
  readonly environment: string
  readonly enableSubscriptions: boolean
  readonly enableMetrics: boolean
  readonly enableCommandQueue: boolean
  /** Whether `config.store` is set. */
  readonly ownStore: boolean
  readonly dynamoDBTransport: 'sdk' | 'direct'
  readonly plugins: readonly PluginDescription[]
  readonly env: Readonly<Record<string, string>>
  readonly assets: readonly string[]
  readonly warnings: readonly Problem[]
  readonly commands: readonly { readonly name: string }[]
  readonly routes: readonly { readonly name: string; readonly methods: readonly string[]; readonly path: string }[]
  /** The scheduled commands that have a cron field. */
  readonly schedules: readonly Schedule[]
  readonly entities: readonly { readonly name: string }[]
  /** `plan` is the generation that this code would start, with its fingerprint. */
  readonly readModels: readonly { readonly name: string; readonly plan: Generation }[]
  readonly rebuildStaleReadModels: boolean
  /** For the build to compare with its record. */
  readonly storedEvents: Readonly<Record<string, DeclaredEvent>>
  readonly storedCommands: Readonly<Record<string, DeclaredCommand>>
  /** Only on request. */
  readonly details?: { readonly outline: Record<string, object[]>; readonly schema: string }
}
