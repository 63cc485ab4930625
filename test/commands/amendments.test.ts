import { type Register, Varve, VarveDataMigrations, VarveTouchEntityHandler } from '../../lib'
import { openEmbeddedStore } from '../../lib/store/embedded/store'
import { atFirst, throwing } from '../support/faults'
import { useLab } from '../support/fixtures'
import { describeEachStore } from '../support/stores'

const lab = useLab()

const amendments: Record<string, (id: string) => Promise<unknown>> = {
  EntityTouched: (id) => VarveTouchEntityHandler.touchEntity(lab.Echo, id),
  EntityErased: (id) => Varve.erase(lab.Echo, id),
  EventDeleted: (id) => Varve.deleteEvent({ entityTypeName: 'Echo', entityID: id, entityVersion: 1 }),
  EntityMigrated: (id) =>
    VarveDataMigrations.migrateEntity(lab.Echo, id, ({ values }: any) => new lab.Echo(id, [...values, 'bonus'])),
}

describeEachStore('A change to an entity from outside the register', (fresh) => {
  const types = async (app: ReturnType<typeof lab.open>, id: string) =>
    (await app.events('Echo', id)).map(({ type }) => type)

  describe.each(Object.entries(amendments))('%s', (notice, amend) => {
    test.each(['a', 'b'])('on %s is not stored if what the handler read of a has changed', async (target) => {
      const store = await fresh()
      const [app, rival] = [lab.open(store), lab.open(store)]
      await app.commit(new lab.Echoed('a', 0), new lab.Echoed('b', 0))
      const deposit = atFirst(() => rival.interject(new lab.Echoed('a', 500)))

      const run = app.run(async () => {
        if ((await Varve.entity(lab.Echo, 'a'))!.values.at(-1) !== 0) throw new Error('It is not empty.')
        await deposit()
        await amend(target)
      })
      await expect(run).rejects.toThrow('It is not empty.')
      expect([await types(app, 'a'), await types(app, 'b')]).toEqual([['Echoed', 'Echoed'], ['Echoed']])
    })

    test('is stored although a query misses the only commit, which the handler has read', async () => {
      const store = await fresh()
      await lab.open(store).commit(new lab.Echoed('a', 0))
      let isLanding = false
      const query: typeof store.query = async (query) => {
        if (!isLanding || !query.descending) return store.query(query)
        isLanding = false
        return { items: [] }
      }
      const app = lab.open({ ...store, query })
      await app.run(async () => {
        await Varve.entity(lab.Echo, 'a')
        isLanding = true
        await amend('a')
      })
      isLanding = false
      expect(await types(app, 'a')).toEqual(['Echoed', notice])
    })

    test('leaves the entity guarded for the commit after it', async () => {
      const store = await fresh()
      const [app, rival] = [lab.open(store), lab.open(store)]
      await app.commit(new lab.Echoed('a', 0))
      const run = app.run(async (register) => {
        await Varve.entity(lab.Echo, 'a')
        await amend('a')
        await rival.interject(new lab.Echoed('a', 'rival'))
        register.events(new lab.Echoed('a', 'stale'))
      })
      await expect(run).rejects.toMatchObject({ name: 'PartialCommitError' })
      expect(await types(app, 'a')).toEqual(['Echoed', notice, 'Echoed'])
    })

    test('happens once under one idempotency key', async () => {
      const app = lab.open(await fresh())
      await app.commit(new lab.Echoed('a', 0))
      const die = atFirst(throwing('died'))
      const handler = async (register: Register) => {
        await amend('a')
        die()
        register.events(new lab.Echoed('b', 1))
      }
      await expect(app.run(handler, 'Run', { idempotencyKey: 'k' })).rejects.toThrow('died')
      await app.run(handler, 'Run', { idempotencyKey: 'k' })
      expect([await types(app, 'a'), await types(app, 'b')]).toEqual([['Echoed', notice], ['Echoed']])
    })
  })
})

test('a repeated erasure answers with the job of the first', async () => {
  const app = lab.open(openEmbeddedStore(':memory:'))
  await app.commit(new lab.Echoed('a', 0))
  const jobs: string[] = []
  const die = atFirst(throwing('died'))
  const handler = async () => (jobs.push((await Varve.erase(lab.Echo, 'a')).id), die())
  await app.run(handler, 'Run', { idempotencyKey: 'k' }).catch(() => app.run(handler, 'Run', { idempotencyKey: 'k' }))
  expect(jobs).toEqual([jobs[0], jobs[0]])
})

describe.each([[['kyc', 'eur']], [[crypto.randomUUID(), crypto.randomUUID()]]])(
  'A rerun that has read its own migration, case %#',
  (tags) => {
    async function tagged({ checks, keyed }: { checks: boolean; keyed: boolean }) {
      const app = lab.open(openEmbeddedStore(':memory:'))
      await app.commit(new lab.Echoed('a', 'open'))
      const die = atFirst(throwing('died'))
      async function handler() {
        for (const tag of tags) {
          if ((await Varve.entity(lab.Echo, 'a'))!.values.includes(tag) && checks) continue
          const add = ({ values }: any) => new lab.Echo('a', [...values, tag])
          await VarveDataMigrations.migrateEntity(lab.Echo, 'a', add, keyed ? { key: tag } : {})
          die()
        }
      }
      const send = () => app.run(handler, 'Run', { idempotencyKey: 'k' })
      return [
        await send()
          .catch(send)
          .catch(({ message }) => message),
        await app.values('Echo', 'a'),
      ]
    }

    test('goes on if it makes the same one', async () => {
      expect(await tagged({ checks: false, keyed: false })).toEqual([undefined, ['open', ...tags]])
    })

    test('is stopped if it makes another in its place', async () => {
      expect(await tagged({ checks: true, keyed: false })).toEqual([
        expect.stringContaining('{ key: tag }'),
        ['open', tags[0]],
      ])
    })

    test.each([true, false])(
      'goes on if they have keys, whether it leaves out the first or not: %s',
      async (checks) => {
        expect(await tagged({ checks, keyed: true })).toEqual([undefined, ['open', ...tags]])
      },
    )
  },
)
