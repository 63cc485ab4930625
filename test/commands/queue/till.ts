import { randomUUID } from 'node:crypto'
import path from 'node:path'
import type { HttpRequest } from '../../../lib/runtime/http'
import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import type { Store } from '../../../lib/store/store'
import { systemClock } from '../../../lib/base/clock'
import { openApp, type TestAppOptions } from '../../support/app'
import { loadDomain } from '../../support/domain'

export const tillDirectory = path.join(__dirname, 'till')

export const ring = (tillId: string, cents: unknown, more: object = {}) => ({
  id: randomUUID() as string,
  command: 'Ring',
  body: { tillId, cents, ...more },
})

/** The till app, on a clock that a test can put forward. */
export async function openTill(store: Store = openEmbeddedStore(':memory:'), options?: TestAppOptions) {
  const { domain, exports } = await loadDomain(tillDirectory)
  delete exports.script.ring
  let ahead = 0
  const clock = { ...systemClock, now: () => Date.now() + ahead, random: () => 0 }
  const app = openApp(domain, store, { clock, ...options })

  async function post(items: unknown, headers: object = {}, request: Partial<HttpRequest> = {}) {
    const response = await app.http({
      method: 'POST',
      path: '/commands',
      query: '',
      headers: { 'content-type': 'application/json', ...headers },
      body: JSON.stringify(items),
      rawContext: undefined,
      deadline: clock.now() + 25_000,
      ...request,
    })
    return { status: response.status, headers: response.headers, ...JSON.parse(response.body) }
  }

  return {
    ...app,
    store,
    script: exports.script,
    post,
    wait: (milliseconds: number) => void (ahead += milliseconds),
    amounts: async (id: string) => (await app.entity('Till', id))?.amounts ?? [],
  }
}
