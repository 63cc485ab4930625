import type { Plugin, PluginJob } from '../../model/plugin'
import type { ImportInput, ImportState } from './job'
import { jobKind, receive } from './messages'
import { checkFolders, type ImportFilesOptions, pluginName } from './options'

export type { ImportResult } from './job'
export type { ImportFilesOptions, ReadOptions } from './options'

/** The parser and the code pages stay out of a cold start. */
const job: PluginJob<ImportInput, ImportState> = {
  step: async (run, host) => (await import('./job')).step(run, host),
}

/**
 * Makes the plugin that turns each row of a CSV or JSON Lines file into an event, when the file is dropped in one of
 * the watched S3 folders.
 *
 * @example
 * config.plugins = [importFiles({ folders: { addresses: { event: 'AddressAdded' } } })]
 */
export function importFiles({ folders = { incoming: {} }, bucketName }: ImportFilesOptions = {}): Plugin {
  checkFolders(folders)
  return {
    name: pluginName,
    jobs: { [jobKind]: job },
    infrastructure: { module: 'varve/import-files/aws', options: { bucketName, folders: Object.keys(folders) } },
    receive: (message, host) => receive(message, folders, host),
  }
}
