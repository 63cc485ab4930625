import { snapshotFenceKey, snapshotOwner, snapshotPartition } from '../../events/entities/snapshots'
import type { Stream } from '../../store/stream'
import { allJobs, listWrites, readTask, taskKey } from '../../jobs/records'
import { hasEnded } from '../../model/task'
import type { Invocation } from '../../runtime/runtime'
import type { Removal } from './request'

/** Removes every code's snapshot from before a notice, and keeps a slow writer from putting one back. */
export async function dropSnapshots({ tables }: Invocation, stream: Stream, notice: number): Promise<void> {
  const partition = snapshotPartition(stream)
  const isEarlier = { is: 'below', attribute: 'version', value: notice } as const
  // The first release knows no fence. It keeps its one snapshot under this key, and respects a mark in its place.
  const voided = { pk: partition, sk: 'snapshot', void: true }
  for (const item of [snapshotFenceKey(stream), voided]) {
    await tables.write([{ op: 'put', table: 'views', item: { ...item, version: notice }, if: isEarlier }])
  }
  for await (const item of tables.items({ table: 'views', partition })) {
    if (!snapshotOwner(item)) continue
    await tables.write([{ op: 'delete', table: 'views', key: { pk: item.pk, sk: item.sk }, if: isEarlier }])
  }
}

/** After a rollback, the first release may have run erasures. It left the snapshots that it does not know of. */
export async function finishEarlierErasures(invocation: Invocation): Promise<void> {
  const { tables } = invocation
  for await (const { job, clean } of tables.items({ table: 'state', partition: allJobs })) {
    const root = clean ? undefined : (await readTask(invocation, taskKey({ job: job as string, path: [] })))?.task
    if (root?.kind !== 'erase') continue
    const { stream, notice } = root.input as Removal
    await dropSnapshots(invocation, stream, notice)
    if (hasEnded(root)) await tables.write(listWrites(root))
  }
}
