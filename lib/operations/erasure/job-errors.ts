import { Postponed } from '../../events/consumers/postponement'
import { allJobs, readTree, replaceTask } from '../../jobs/records'
import { runsAppCode } from '../../model/task'
import type { Invocation } from '../../runtime/runtime'

const withheld = 'The text of this error was removed, since it may quote erased data. The log has it.'

/** Takes the text out of the errors of tasks that run the app's code, which may have read any entity. */
export async function withholdJobErrors(invocation: Invocation): Promise<void> {
  for await (const { job, clean } of invocation.tables.items({ table: 'state', partition: allJobs })) {
    const records = clean ? [] : await readTree(invocation, { job: job as string, path: [] })
    if (!records.some(({ task }) => runsAppCode(task))) continue
    for (const record of records) {
      const { error, status } = record.task
      if (error === undefined || error === withheld) continue
      // Its worker would write the text back.
      const replaced =
        status !== 'running' && (await replaceTask(invocation, record, { ...record.task, error: withheld }))
      if (!replaced) throw new Postponed('A task whose error may quote the data is being tried again.')
    }
  }
}
