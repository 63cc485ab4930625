import { Varve } from '../../../lib'
import { readEntry } from '../../../lib/read-models/catalog'
import { startJob } from '../../../lib/jobs/start'
import { begin } from '../../../lib/operations/rebuild/stages'
import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import { openClinic } from '../../jobs/clinic'

test('an erasure does not wait for a job that has ended and left its rows half filled', async () => {
  const app = await openClinic(openEmbeddedStore(':memory:'))
  app.reset()
  const input = { readModels: ['Chart'], onFailure: 'fail' }
  const { job: ended } = await startJob(app.invocation(), { name: 'Rebuild Chart', kind: 'rebuild', input })
  await app.work()
  // As a worker does that had lost its lease.
  await begin(app.invocation(), ['Entry'], ended)
  await app.note('p', 'private', 'public')
  await app.settle()

  await app.run(() => Varve.deleteEvent({ entityTypeName: 'Patient', entityID: 'p', entityVersion: 1 }))
  for (let minute = 0; minute < 10; minute++) {
    await app.work()
    app.clock.pass(60_000)
  }

  const jobs = await app.operate({ operation: 'listJobs' }, app.clock.now() + 50_000)
  expect(jobs).toContainEqual(expect.objectContaining({ name: 'Delete event 1 of Patient "p"', status: 'done' }))
  expect((await readEntry(app.invocation(), 'Entry')).generations.filter(({ filling }) => filling)).toEqual([])
})
