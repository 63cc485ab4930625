// varve/aws
export type { PluginInfrastructure } from './plugins'
export { VarveTables, type VarveTablesProps } from './tables'
export { VarveApp, type VarveAppProps } from './varve-app'
