import path from 'node:path'
import { fromFetchRequest, toFetchResponse } from '../../../lib/api/http/fetch'
import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import { openApp, type TestAppOptions } from '../../support/app'
import { loadDomain } from '../../support/domain'
import type * as Routes from './fixture/src/routes'
import type * as Tills from './fixture/src/tills'

export const fixtureDirectory = path.join(__dirname, 'fixture')
export const clerk = { authorization: 'Bearer ann Clerk' }
export const json = { 'content-type': 'application/json' }

/** The fixture's exports, with an empty script before each test. */
export function useRoutes() {
  const stores: { close(): void }[] = []
  const fixture = { open } as typeof Routes & typeof Tills & { open: typeof open }
  let domain

  function open(configure?: TestAppOptions['configure']) {
    const store = openEmbeddedStore(':memory:')
    stores.push(store)
    const app = openApp(domain, store, { configure })
    async function send(line: string, headers = {}, body?: string | Buffer, patience = 20_000) {
      const [method, target] = line.split(' ')
      const request = new Request(`http://localhost${target}`, { method, headers, body: body as string })
      const facts = { rawContext: undefined, deadline: Date.now() + patience }
      const response = toFetchResponse(await app.http(await fromFetchRequest(request, facts)))
      const text = await response.text()
      const data = text && response.headers.get('content-type')?.includes('json') ? JSON.parse(text) : undefined
      const { status } = response
      const [error] = data?.errors ?? []
      return { status, headers: response.headers, text, data, code: error?.extensions.code, message: error?.message }
    }
    return { ...app, send }
  }

  beforeAll(async () => {
    const loaded = await loadDomain(fixtureDirectory)
    domain = loaded.domain
    Object.assign(fixture, loaded.exports)
  }, 60_000)
  afterEach(() => {
    fixture.script.handle = fixture.script.middleware = undefined
    for (const store of stores.splice(0)) store.close()
  })
  return fixture
}
