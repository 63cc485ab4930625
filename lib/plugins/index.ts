export { extensionPoint } from './extensions'

export type { Step as JobStep, TaskProgress as JobProgress } from '../jobs/task'
export type { Field as FieldDescription, Type as TypeDescription } from '../model/manifest'
export type {
  Cursor,
  EventType,
  Extension,
  ExtensionPoint,
  Plugin,
  PluginHost,
  PluginJob,
  PreparedEvent,
} from './plugin'
