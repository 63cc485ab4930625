import { type Commit, commitIn, headAfter } from '../../events/commit'
import { isSameStream, slot } from '../../store/stream'
import type { Invocation } from '../../runtime/runtime'
import type { Cursor } from '../../store/store'
import { type PortableCommit, toPortable } from './portable'

export interface ExportPage {
  /** The app and its environment. */
  readonly source: string
  /** Each stream's are together and in order. All but a stream's last are `continued`, so any part is safe to import. */
  readonly commits: PortableCommit[]
  readonly next?: Cursor
}

/** A store's page is about 1 MB, well within the 6 MB of a Lambda's answer. */
export async function exportCommits({ tables, config }: Invocation, after?: Cursor): Promise<ExportPage> {
  const { items, next } = await tables.scan('events', after)
  const page = items.map(commitIn)
  const last = page.at(-1)
  const beyond = next && last && (await tables.get('events', slot(last.stream, headAfter(last).version + 1)))
  const goesOn = (commit: Commit, following: Commit | undefined): boolean =>
    following ? isSameStream(commit.stream, following.stream) : Boolean(beyond)
  const commits = page.map((commit, index) =>
    toPortable(goesOn(commit, page[index + 1]) ? { ...commit, continued: true } : commit),
  )
  return { source: `${config.appName}/${config.environmentName}`, commits, next }
}
