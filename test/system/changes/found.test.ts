import { Job } from '../../../lib/jobs/job'
import { taskKey } from '../../../lib/jobs/records'
import { runTask } from '../../../lib/jobs/worker'
import { taskKinds } from '../../../lib/operations/jobs'
import { invoke } from '../../../lib/runtime/runtime'
import type { Store } from '../../../lib/store/store'
import { bound } from '../../operations/rebuild/harness'
import { holdersOf } from '../../support/stores'
import { minutes, openSchool } from './school'

/** Each step of a job then uses up its worker's slice, so that other code can take the next. */
function stepwise({ store, clock }: ReturnType<typeof openSchool>): Store {
  return {
    ...bound(store),
    get: (table, key) => (key.sk === 'cancelled' && clock.pass(minutes), store.get(table, key)),
  }
}

describe('An erasure', () => {
  test.each([1, 2, 3, 4, 5])(
    'leaves nothing in a read model that a rollback takes away after %i of its steps',
    async (steps) => {
      const school = openSchool()
      const app = await school.deploy({ notes: true }, stepwise(school))
      await app.send('Visit', { id: 'p', note: 'private' })
      const { job } = await app.ask({ operation: 'erase', entity: 'Card', id: 'p' })
      for (let done = 0; done < steps; done++) {
        await runTask(invoke(app.runtime, school.clock.now() + 15 * minutes), taskKinds, taskKey({ job, path: [] }))
      }

      const old = await school.deploy()
      await old.runFor(60)
      expect(await new Job(old.invocation(), job).tasks()).toMatchObject([{ status: 'done' }])
      expect(await holdersOf(school.store, 'private')).toEqual([])
    },
  )
})
