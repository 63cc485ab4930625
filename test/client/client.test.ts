import { randomUUID } from 'node:crypto'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { WebSocket } from 'ws'
import { type ClientOptions, createClient } from '../../lib/client'
import { mintLocalToken } from '../../lib/hosts/local/tokens'
import { eventually, type Server, startServer } from '../support/server'
import { apiOf, ledgerDirectory } from './ledger'

const data = fs.mkdtempSync(path.join(os.tmpdir(), 'varve-client-'))
const clients: { close(): void }[] = []
let server: Server
let api: any

beforeAll(async () => {
  server = await startServer(ledgerDirectory, { data })
  api = await apiOf(server)
})
afterEach(() => clients.splice(0).forEach((client) => client.close()))
afterAll(async () => {
  await server.stop()
  fs.rmSync(data, { recursive: true })
})

function connect(options: Partial<ClientOptions> = {}): any {
  const client = createClient(api, { url: server.url, WebSocket, backoff: { first: 5, longest: 50 }, ...options })
  clients.push(client)
  return client
}

function watch(client: any, name: string, options: object) {
  const seen = { rows: [] as any[], removed: [] as any[], errors: [] as any[] }
  const end = client.subscribe(name, options, {
    next: (row: any) => seen.rows.push(row),
    removed: (row: any) => seen.removed.push(row),
    error: (error: any) => seen.errors.push(error),
  })
  const holds = (...cents: bigint[]) =>
    eventually(() => expect(seen.rows.map((row) => String(row.cents))).toEqual(cents.map(String)))
  return { ...seen, end, holds }
}

const auditor = (lifetime = 600) =>
  mintLocalToken(ledgerDirectory, { user: 'ada', roles: ['Auditor'], claims: {}, lifetime })

describe('calls', () => {
  it('reads its own write, with Dates and bigints revived by type and text left as text', async () => {
    const client = connect()
    const row = { id: `"}${randomUUID()}`, cents: 2n ** 70n, at: new Date(1e12), note: '2026-01-31T09:30:00.000Z' }
    expect(await client.command('Pay', row)).toEqual(row.at)
    expect(await client.get('Wallet', row.id)).toEqual(row)
    expect(await client.get('Wallet', row.id, { select: ['cents'] })).toEqual({ cents: row.cents })
    expect(await client.get('Wallet', 'nobody')).toBeNull()
  })

  it('lists across pages, fetching each when it is reached, and aggregates', async () => {
    const spy = jest.fn(fetch)
    const client = connect({ fetch: spy })
    const filter = { note: { eq: randomUUID() } }
    for (const cents of [2n, 3n, 1n]) await client.command('Pay', { id: randomUUID(), cents, note: filter.note.eq })
    spy.mockClear()
    const seen = []
    for await (const { cents } of client.list('Wallet', { filter, sortBy: { cents: 'DESC' }, pageSize: 2 })) {
      seen.push(`${cents} after ${spy.mock.calls.length}`)
    }
    expect(seen).toEqual(['3 after 1', '2 after 1', '1 after 2'])
    expect(await client.aggregate('Wallet', { filter })).toMatchObject({ count: 3, sum: { cents: 6n } })
  })

  it('reads a sequence whole, or at one value', async () => {
    const [client, id] = [connect(), randomUUID()]
    for (const time of [1, 2]) await client.command('Pay', { id, cents: 1n, at: new Date(time) })
    expect(await client.sequence('Line', id)).toHaveLength(2)
    expect(await client.sequence('Line', id, { at: new Date(2) })).toEqual([{ id, at: new Date(2), cents: 2n }])
  })

  it('reads a union whose members disagree on a field, and a recursive type to a depth', async () => {
    expect(await connect().query('Methods')).toEqual([
      { __typename: 'Card', value: new Date(5) },
      { __typename: 'Cash', value: 7n },
    ])
    const tree = await connect().query('Tree', { levels: 5 }, { depth: 2 })
    expect(tree).toEqual({ kind: 'open', children: [{ kind: 'open' }] })
  })

  it('stores a command once when its answers are lost, also through a document of its own', async () => {
    let sent = 0
    const client = connect({
      async fetch(...request) {
        const response = await fetch(...request)
        if (++sent % 3) throw new Error('reset')
        return response
      },
    })
    const id = randomUUID()
    await client.command('Pay', { id, cents: 5n })
    await client.request('mutation ($input: PayInput!) { Pay(input: $input) }', { input: { id, cents: 1n } })
    expect(await client.get('Wallet', id)).toMatchObject({ cents: 6n })
  })

  it("gives the app's error with its code, and does not send the command again", async () => {
    const spy = jest.fn(fetch)
    const paying = connect({ fetch: spy }).command('Pay', { id: 'a', cents: 0n })
    await expect(paying).rejects.toMatchObject({ code: 'DomainError', message: 'Nothing to pay' })
    expect(spy).toHaveBeenCalledTimes(1)
  })

  it('asks once for a new token when the first has expired', async () => {
    const client = connect({ token: ({ refresh }) => auditor(refresh ? 600 : -600) })
    expect(await client.get('Totals', 'nobody')).toBeNull()
    await expect(connect({ token: () => auditor(-600) }).get('Totals', 'a')).rejects.toMatchObject({
      code: 'TokenExpiredError',
    })
  })
})

describe('subscriptions', () => {
  it('delivers the row, then its changes, even one too large for the socket, and then lets the socket go', async () => {
    const [client, id] = [connect(), randomUUID()]
    await client.command('Pay', { id, cents: 1n })
    const wallet = watch(client, 'Wallet', { id })
    await wallet.holds(1n)
    await client.command('Pay', { id, cents: 1n })
    await wallet.holds(1n, 2n)
    await client.command('Pay', { id, cents: 1n, note: 'x'.repeat(40_000) })
    await wallet.holds(1n, 2n, 3n)
    wallet.end()
    expect(client.connectionState).toBe('idle')
  })

  it('tells the rows of a sequence apart', async () => {
    const [client, id] = [connect(), randomUUID()]
    for (const time of [1, 2]) await client.command('Pay', { id, cents: 1n, at: new Date(time) })
    const lines = watch(client, 'Line', { id, select: ['cents'] })
    await lines.holds(1n, 2n)
    expect(lines.rows[1]).toEqual({ id, at: new Date(2), cents: 2n })
  })

  it('ends with the code of a refusal that a new token does not cure', async () => {
    const { errors } = watch(connect({ token: () => undefined }), 'Totals', {})
    await eventually(() => expect(errors).toMatchObject([{ code: 'NotAuthorizedError' }]))
  })

  it('goes on with a new token when the server refuses the old one', async () => {
    const id = randomUUID()
    let token = await auditor(-600)
    const client = connect({ token: async ({ refresh }) => (refresh ? (token = await auditor()) : token) })
    const totals = watch(client, 'Totals', { id })
    await connect().command('Pay', { id, cents: 4n })
    await totals.holds(4n)
    expect(totals.errors).toEqual([])
  })

  it('outlives a killed server: it authenticates again, and delivers what changed meanwhile', async () => {
    // The new server has another port. These stand in for an address that stays.
    let address = server.url
    class Redirected extends WebSocket {
      constructor(_: string, protocol: string) {
        super(address.replace('http', 'ws'), protocol)
      }
    }
    const token = jest.fn(() => auditor())
    const client = connect({ token, WebSocket: Redirected, fetch: (_, request) => fetch(address, request) })
    const states: string[] = []
    client.onConnectionState((state: string) => states.push(state))
    const note = randomUUID()
    const [changed, deleted, kept] = ['a', 'b', 'c'].map((letter) => letter + note)
    await client.command('Pay', { id: changed, cents: 1n, note })
    await client.command('Pay', { id: deleted, cents: 2n, note })
    await client.command('Pay', { id: kept, cents: 3n, note })
    const wallets = watch(client, 'Wallet', { filter: { note: { eq: note } } })
    const totals = watch(client, 'Totals', { id: changed })
    await Promise.all([wallets.holds(1n, 2n, 3n), totals.holds(1n)])

    await server.kill()
    server = await startServer(ledgerDirectory, { data })
    const other = connect()
    await other.command('Pay', { id: changed, cents: 10n, note })
    await other.command('Pay', { id: deleted, cents: -2n, note })
    expect(await other.get('Wallet', deleted)).toBeNull()
    token.mockClear()
    address = server.url

    await Promise.all([wallets.holds(1n, 2n, 3n, 11n), totals.holds(1n, 11n)])
    await eventually(() => expect(wallets.removed).toMatchObject([{ id: deleted }]))
    await other.command('Pay', { id: changed, cents: 100n, note })
    await totals.holds(1n, 11n, 111n)
    expect(token).toHaveBeenCalled()
    expect(states).toEqual(['connecting', 'connected', 'reconnecting', 'connected'])
  })
})
