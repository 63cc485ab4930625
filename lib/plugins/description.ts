import type { VarveConfig } from '../config/config'
import type { Domain } from '../model/manifest'
import type { Plugin } from './plugin'

export interface PluginDescription extends Pick<Plugin, 'name' | 'infrastructure'> {
  /** Whether it takes messages. */
  readonly receives: boolean
}

export function describePlugins({ plugins }: VarveConfig): PluginDescription[] {
  return plugins.map((it) => ({ name: it.name, infrastructure: it.infrastructure, receives: it.receive !== undefined }))
}

export function withPluginClasses(domain: Domain, config: VarveConfig): Domain {
  return config && domain
}
