import { sha256 } from '../../base/hash'
import { describeError, type Failure, failureId } from '../../events/consumers/failures'
import type { Stream } from '../../store/stream'
import type { Invocation } from '../../runtime/runtime'
import { joinKey } from '../../store/keys'
import type { Key } from '../../store/store'

// An operator's skip is remembered, so that a replay which meets the same error on the same event comes out as the live rows did.

function skipKey(id: string, version: number): Key {
  return { pk: joinKey('skipped', id), sk: joinKey(version) }
}

/** Long enough to tell two errors apart, and too short to tell anything of the data that a message may quote. */
function digestOf({ name, message }: Failure['error']): string {
  return sha256(joinKey(name, message), 'hex', 4)
}

export async function rememberSkip({ tables }: Invocation, { id, version, error }: Failure): Promise<void> {
  await tables.write([{ op: 'put', table: 'state', item: { ...skipKey(id, version), error: digestOf(error) } }])
}

export async function wasSkipped(
  { tables }: Invocation,
  readModel: string,
  { stream, version, error }: { readonly stream: Stream; readonly version: number; readonly error: Error },
): Promise<boolean> {
  const item = await tables.get('state', skipKey(failureId({ kind: 'projection', name: readModel }, stream), version))
  return item?.error === digestOf(describeError(error))
}
