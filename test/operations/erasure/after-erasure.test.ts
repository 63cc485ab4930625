import { Varve } from '../../../lib'
import { readFailures } from '../../../lib/events/consumers/failures'
import { resolveFailure } from '../../../lib/operations/resolve'
import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import { fireDueTimers } from '../../../lib/commands/timers/fire'
import { openClinic } from '../../jobs/clinic'

test('a retry brings back the text of an error, though its handler writes to an entity that was once erased', async () => {
  const app = await openClinic(openEmbeddedStore(':memory:'))
  app.reset()
  await app.note('p', 'private')
  await app.run(() => Varve.erase(app.Patient, 'p'))
  await app.work()
  await app.run((register) => void register.schedule(new app.Run(), { id: 'call', after: 0 }))
  app.script.command = async (register) => {
    await register.events(new app.Noted('p', 'called')).flush()
    throw new Error('The line is busy.')
  }
  await fireDueTimers(app.invocation())
  const { value: failure } = await readFailures(app.invocation()).next()
  expect(failure!.error.message).toContain('Retry to get it anew')

  app.clock.pass(20 * 60_000)
  expect(await resolveFailure(app.invocation(), 'retry', failure!.id)).toMatchObject({
    failure: { error: { message: 'The line is busy.' } },
  })
})
