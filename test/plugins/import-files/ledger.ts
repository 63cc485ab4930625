import fs from 'node:fs'
import path from 'node:path'
import { importFiles, type ReadOptions } from '../../../lib/plugins/import-files'
import { pinFile } from '../../../lib/plugins/import-files/source'
import { runDueTasks } from '../../../lib/jobs/drive'
import { taskKindsOf } from '../../../lib/operations/jobs'
import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import type { Store } from '../../../lib/store/store'
import { openApp, type TestAppOptions } from '../../support/app'
import { loadDomain, writeApp } from '../../support/domain'

export const ledgerDirectory = path.join(__dirname, 'app')

export function writeFile(content: string | Buffer): string {
  const file = path.join(writeApp({}), 'payments.csv')
  fs.writeFileSync(file, content)
  return file
}

export async function openLedger(store: Store = openEmbeddedStore(':memory:'), options?: TestAppOptions) {
  const app = openApp((await loadDomain(ledgerDirectory)).domain, store, {
    ...options,
    configure: (config) => void (config.plugins = [importFiles({ folders: { payments: { event: 'Paid' } } })]),
  })
  const ask = (request: any): Promise<any> => app.operate(request, app.invocation().deadline)
  const send = (message: unknown) => ask({ operation: 'messagePlugin', plugin: 'import-files', message })

  async function runJobs() {
    while (await runDueTasks(app.invocation(), taskKindsOf(app.runtime)));
  }

  async function start(file: string, options: ReadOptions = {}, again = false) {
    return send({ ...(await pinFile(file, `${file}.report`)), options: { event: 'Paid', ...options }, again })
  }

  async function finish({ job }: { job: string }) {
    for (;;) {
      const [root] = await ask({ operation: 'readJob', id: job })
      if (root.endedAt) return root.result ?? root
      await runJobs()
    }
  }

  return {
    ...app,
    ask,
    runJobs,
    send,
    start,
    finish,
    import: async (content: string | Buffer, options?: ReadOptions) => finish(await start(writeFile(content), options)),
    payments: async (id: string): Promise<any[]> =>
      ((await app.entity('Account', id))?.payments ?? []).map((payment: object) => ({ ...payment })),
  }
}

/** Row n pays n, to each of the accounts in turn. */
export function numbered(rows: number, accounts: number): string {
  return `accountId,payee,amount\n${Array.from({ length: rows }, (_, n) => `a${n % accounts},x,${n}\n`).join('')}`
}
