import { commitIn } from '../events/commit'
import type { Invocation } from '../runtime/runtime'
import type { Cursor } from '../store/store'
import { type PortableCommit, toPortable } from './portable'

export interface ExportPage {
  /** The app and its environment. */
  readonly source: string
  /** Each stream's are together and in order. */
  readonly commits: PortableCommit[]
  readonly next?: Cursor
}

/** A store's page is about 1 MB, well within the 6 MB of a Lambda's answer. */
export async function exportCommits({ tables, config }: Invocation, after?: Cursor): Promise<ExportPage> {
  const { items, next } = await tables.scan('events', after)
  const commits = items.map((item) => toPortable(commitIn(item)))
  return { source: `${config.appName}/${config.environmentName}`, commits, next }
}
