import type { VarveConfig } from '../config/config'
import type { Domain } from '../model/manifest'
import type { Plugin } from './plugin'

export type PluginDescription = Pick<Plugin, 'name' | 'infrastructure'>

export function describePlugins({ plugins }: VarveConfig): PluginDescription[] {
  return plugins.map(({ name, infrastructure }) => ({ name, infrastructure }))
}

export function withPluginClasses(domain: Domain, config: VarveConfig): Domain {
  return config && domain
}
