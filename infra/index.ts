// varve/aws
export type { PluginInfrastructure } from './plugins'
export type { RestoredTables } from './restored'
export type { FunctionSettings } from './settings'
export { VarveTables, type VarveTablesProps } from './tables'
export { VarveApp, type VarveAppProps } from './varve-app'
