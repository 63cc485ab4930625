import path from 'node:path'
import { runDueTasks } from '../../lib/jobs/drive'
import { Job } from '../../lib/jobs/job'
import { taskKinds } from '../../lib/operations/jobs'
import type { Store } from '../../lib/store/store'
import { openApp } from '../support/app'
import { testClock } from '../support/clock'
import { loadDomain } from '../support/domain'
import type * as Clinic from './clinic/src/clinic'

export async function openClinic(store: Store) {
  const { domain, exports } = await loadDomain(path.join(__dirname, 'clinic'))
  const clinic = exports as typeof Clinic
  const clock = testClock()
  const app = openApp(domain, store, { clock })
  function run(handle: NonNullable<typeof clinic.script.command>, caller = {}) {
    clinic.script.command = handle
    return app.command('Run', {}, caller)
  }
  return {
    ...app,
    ...clinic,
    clock,
    run,
    reset: () => Object.assign(clinic.script, { first: undefined, second: undefined, fails: false, seen: [] }),
    note: (id: string, ...notes: string[]) =>
      run((register) => void register.events(notes.map((it) => new clinic.Noted(id, it)))),
    notes: async (id: string) => (await app.entity('Patient', id))?.notes,
    tasks: (job: string) => new Job(app.invocation(), job).tasks(),
    async work() {
      while (await runDueTasks(app.invocation(), taskKinds)) clock.pass(5000)
    },
  }
}
