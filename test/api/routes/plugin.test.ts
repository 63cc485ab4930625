import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import { openApp } from '../../support/app'
import { loadDomain, writeApp } from '../../support/domain'

test("a plugin's route is served, with its input checked, in an app that has no route of its own", async () => {
  const { domain } = await loadDomain(
    writeApp({
      'plugins/doubler.ts': `import { type Plugin, Route } from 'varve'
        @Route({ method: 'GET', path: '/double/:n', authorize: 'all' })
        export class Double {
          constructor(readonly n: number) {}
          static handle({ n }: Double) { return n * 2 }
        }
        export const doubler = (): Plugin => ({ name: 'doubler', classes: [Double] })`,
      'src/config.ts': `import { Varve } from 'varve'
        import { doubler } from '../plugins/doubler'
        Varve.configure('local', (config) => { config.plugins = [doubler()] })`,
    }),
  )
  const store = openEmbeddedStore(':memory:')
  const app = openApp(domain, store)
  const get = (path: string) =>
    app.http({ method: 'GET', path, query: '', headers: {}, rawContext: undefined, deadline: Date.now() + 20_000 })
  expect(await get('/double/21')).toMatchObject({ status: 200, body: '42' })
  expect(await get('/double/x')).toMatchObject({ status: 400 })
  store.close()
}, 60_000)
