import type { Entry } from './file'
import { batchLimits, type ImportResult } from './import'
import { LineError } from './lines'
import type { PortableCommit } from './portable'

export type Send = (batch: { source: string; commits: PortableCommit[] }) => Promise<ImportResult>

/** Sends an export's commits to a store in batches, and yields each answer. */
export async function* sendEntries(entries: AsyncIterable<Entry>, send: Send): AsyncGenerator<ImportResult, void> {
  const batch: Entry[] = []
  let bytes = 0

  async function* flush(): AsyncGenerator<ImportResult, void> {
    for (let [first] = batch; first; [first] = batch) {
      const result = await send({ source: first.source, commits: batch.map(({ commit }) => commit) })
      batch.splice(0, result.taken)
      yield result
      if (result.refusal) throw new LineError((batch[0] as Entry).line, result.refusal)
    }
    bytes = 0
  }

  for await (const entry of entries) {
    // A stream that came twice would be written twice in one transaction.
    const repeats = entry.commit.version === 1 && batch.some(({ commit }) => isSameStream(commit, entry.commit))
    if (repeats || batch.length === batchLimits.commits || bytes + entry.bytes > batchLimits.bytes) yield* flush()
    batch.push(entry)
    bytes += entry.bytes
  }
  yield* flush()
}

function isSameStream({ stream: a }: PortableCommit, { stream: b }: PortableCommit): boolean {
  return a.id === b.id && a.type === b.type
}
