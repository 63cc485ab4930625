import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import type { Store } from '../../../lib/store/store'
import { marker, openClub } from './club'

test('a projector that is slower than an erasure cannot write the removed rows back', async () => {
  const store = openEmbeddedStore(':memory:')
  let arrive!: () => void
  let release!: () => void
  const arrived = new Promise<void>((resolve) => (arrive = resolve))
  const released = new Promise<void>((resolve) => (release = resolve))
  const write: Store['write'] = async (writes) => {
    if (writes.some((it) => it.op === 'put' && it.item.pk.startsWith('row#Guestbook#'))) {
      arrive()
      await released
    }
    return store.write(writes)
  }
  const slow = await openClub({ ...store, write })
  const app = await openClub(store)
  app.reset()
  await app.enrol('p', marker, { guestbook: 'g' })
  const projecting = slow.ask({ operation: 'catchUp' })
  await arrived

  expect(await app.finish(await app.erase('p'))).toMatchObject({ status: 'done' })
  release()
  await projecting
  expect(await app.holders()).toEqual([])
})
