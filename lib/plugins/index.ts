export type { Plugin, PluginHost, PluginJob } from './plugin'
