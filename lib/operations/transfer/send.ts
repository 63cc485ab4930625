import { isSameStream } from '../../store/stream'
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

  for await (const entry of markingContinued(entries)) {
    // A stream that came twice would be written twice in one transaction.
    const repeats =
      entry.commit.version === 1 && batch.some(({ commit }) => isSameStream(commit.stream, entry.commit.stream))
    if (repeats || batch.length === batchLimits.commits || bytes + entry.bytes > batchLimits.bytes) yield* flush()
    batch.push(entry)
    bytes += entry.bytes
  }
  yield* flush()
}

/** Wherever a batch ends, the store then knows which histories are not whole yet. */
async function* markingContinued(entries: AsyncIterable<Entry>): AsyncGenerator<Entry, void> {
  let held: Entry | undefined
  for await (const entry of entries) {
    if (held) yield entry.commit.version > 1 ? { ...held, commit: { ...held.commit, continued: true } } : held
    held = entry
  }
  if (held) yield held
}
