import path from 'node:path'
import { createGraphqlHttp } from '../../../lib/api/graphql/http'
import { liveViews } from '../../../lib/read-models/catalog'
import { entryKeys } from '../../../lib/read-models/index-entries'
import { rowKey } from '../../../lib/read-models/view'
import type { HttpRequest } from '../../../lib/runtime/http'
import { createRuntime, invoke } from '../../../lib/runtime/runtime'
import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import type { Item, Store } from '../../../lib/store/store'
import { loadDomain } from '../../support/domain'

export type Harness = Awaited<ReturnType<typeof serve>>

/** An app behind its HTTP handler. Rows are written straight into the view, so a test can hold any that it likes. */
export async function serve(app: string, store: Store = openEmbeddedStore(':memory:')) {
  const { domain, exports } = await loadDomain(path.resolve(__dirname, 'fixtures', app))
  const logger = { debug: jest.fn(), info: jest.fn(), warn: jest.fn(), error: jest.fn() }
  const runtime = { ...createRuntime({ domain, environment: 'local', store }), logger }
  const handler = createGraphqlHttp(runtime)
  const invocation = () => invoke(runtime, Date.now() + 50_000)
  const view = async (name: string) => (await liveViews(invocation(), [runtime.model.readModels.get(name)!]))[0]

  const send = (request: Partial<HttpRequest>) =>
    handler({
      method: 'POST',
      path: '/graphql',
      query: '',
      rawContext: {},
      deadline: Date.now() + 50_000,
      ...request,
      headers: request.headers ?? { 'content-type': 'application/json' },
    })

  const post = (query: string, variables?: object, headers?: Record<string, string>) =>
    send({ body: JSON.stringify({ query, variables }), headers: { 'content-type': 'application/json', ...headers } })

  const ask = async (...request: Parameters<typeof post>) => JSON.parse((await post(...request)).body)

  /** A bare id is written as a tombstone. Index entries are added, and none is removed. */
  async function seed(name: string, rows: (string | { id: string; [field: string]: any })[]) {
    const target = await view(name)
    const items = rows.flatMap((row): Item[] =>
      typeof row === 'string'
        ? [{ ...rowKey(target, row), revision: 2 }]
        : [
            { ...rowKey(target, row.id), revision: 1, data: runtime.model.codec.stringify(row, name) },
            ...entryKeys(target, rowKey(target, row.id), row).map((key) => ({ ...key })),
          ],
    )
    const chunk = items.some((item) => typeof item.data === 'string' && item.data.length > 30_000) ? 10 : 100
    for (let start = 0; start < items.length; start += chunk) {
      await store.write(items.slice(start, start + chunk).map((item) => ({ op: 'put', table: 'views', item })))
    }
  }

  return { runtime, exports, logger, store, invocation, view, send, post, ask, seed }
}

export function account(id: string, fields: object = {}) {
  const address = { street: 'Main', city: 'Oslo' }
  return { id, owner: 'ada', balance: 0, status: 'open', address, tags: [], openedAt: new Date(0), ...fields }
}
