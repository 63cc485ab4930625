import fs from 'node:fs'
import path from 'node:path'
import { readFiles, type SourceItem } from '../../../lib/operations/booster-import/files'
import { uploadEvents } from '../../../lib/operations/booster-import/upload'
import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import type { Store } from '../../../lib/store/store'
import { openApp, type TestApp } from '../../support/app'
import { testClock } from '../../support/clock'
import { loadDomain, writeApp } from '../../support/domain'

export const shopDirectory = path.join(__dirname, 'app')

export async function openShop(store: Store = openEmbeddedStore(':memory:')) {
  const { domain, exports } = await loadDomain(shopDirectory)
  return {
    ...openApp(domain, store, {
      clock: testClock({ skipsWaits: true }),
      configure: (config) => (config.storedClaims = ['tenant']),
    }),
    classes: exports,
  }
}

export const time = (second: number) => new Date(Date.UTC(2024, 0, 1, 0, 0, second)).toISOString()

/** An event as Booster stores it. */
export const event = (entityID: string, second: number, typeName: string, value: object, more: object = {}) => ({
  kind: 'event',
  superKind: 'domain',
  entityTypeName: 'Cart',
  entityID,
  typeName,
  version: 1,
  requestID: `request-${second}`,
  createdAt: time(second),
  value,
  ...more,
})

export const added = (cartId: string, second: number, more: object = {}) =>
  event(cartId, second, 'Added', { cartId, sku: `sku${second}` }, more)

export const lines = (values: unknown[]) => values.map((value) => `${JSON.stringify(value)}\n`).join('')

export function writeFiles(files: Record<string, string | Buffer>): string {
  const folder = writeApp(files as Record<string, string>)
  fs.rmSync(path.join(folder, 'package.json'))
  return folder
}

export function nedb(...documents: any[]): string {
  const withIds = documents.map((it) => ({ _id: `${it.entityID}/${it.createdAt}`, ...it }))
  return path.join(writeFiles({ 'events.json': lines(withIds) }), 'events.json')
}

export function typed(value: any): any {
  if (value === null) return { NULL: true }
  if (Array.isArray(value)) return { L: value.map(typed) }
  if (typeof value === 'object') return { M: Object.fromEntries(Object.entries(value).map(([k, v]) => [k, typed(v)])) }
  return typeof value === 'boolean' ? { BOOL: value } : { [typeof value === 'number' ? 'N' : 'S']: String(value) }
}

export const ask = (app: TestApp, request: object): Promise<any> =>
  app.operate(JSON.parse(JSON.stringify(request)), app.runtime.clock.now() + 50_000)

export async function startImport(app: TestApp, source: string | AsyncIterable<SourceItem>, options: object = {}) {
  const { job, destination } = await ask(app, { operation: 'prepareBoosterImport' })
  const uploaded = await uploadEvents(typeof source === 'string' ? readFiles(source) : source, {
    destination,
    send: (number, batch) => ask(app, { operation: 'stageBoosterEvents', job, number, batch }),
  })
  await ask(app, { operation: 'startBoosterImport', job, ...uploaded, ...options })
  return job as string
}

export async function finish(app: TestApp, id: string) {
  let root, events
  do {
    ;(app.runtime.clock as ReturnType<typeof testClock>).pass(2000)
    await app.runJobs()
    ;[root, events] = await ask(app, { operation: 'readJob', id })
  } while (root.endedAt === undefined)
  const found = Object.fromEntries(
    events?.result?.findings.map((it: any) => [`${it.kind} ${it.subject}`, it.count]) ?? [],
  )
  return { status: root.status, error: root.error, ...events?.result, found }
}

export const runImport = async (...given: Parameters<typeof startImport>) =>
  finish(given[0], await startImport(...given))
