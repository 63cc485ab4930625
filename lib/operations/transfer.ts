import { InvalidParameterError } from '../base/errors'
import type { Cursor } from '../store/store'
import { exportCommits } from './transfer/export'
import { batchLimits, importCommits } from './transfer/import'
import { checkedCommit, type PortableCommit } from './transfer/portable'
import { cursor, define, type Field, optional, text } from './fields'

const batch: Field<readonly PortableCommit[]> = (value, name) => {
  if (Array.isArray(value) && value.length <= batchLimits.commits) return value.map(checkedCommit)
  throw new InvalidParameterError(`"${name}" must be a list of up to ${batchLimits.commits} commits.`)
}

export const transferOperations = {
  exportCommits: define((invocation, { after }: { after?: Cursor }) => exportCommits(invocation, after), {
    after: optional(cursor),
  }),
  importCommits: define(
    (invocation, { source, commits }: { source: string; commits: readonly PortableCommit[] }) =>
      importCommits(invocation, source, commits),
    { source: text, commits: batch },
  ),
}
