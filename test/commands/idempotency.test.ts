import { Varve } from '../../lib'
import { StoreError } from '../../lib/store/store'
import { testClock } from '../support/clock'
import { hookWrites, lost } from '../support/faults'
import { range, useLab } from '../support/fixtures'
import { describeEachStore } from '../support/stores'

const lab = useLab()
const key = { idempotencyKey: 'key' }
const user = (id: string, iss?: string) => ({ ...key, user: { id, username: id, roles: [], claims: { iss } } })

/** Succeeds once, and from then on fails on its own event, as a withdrawal of the whole balance does. */
async function claim(register) {
  if (await Varve.entity(lab.Echo, 'e')) throw new Error('Taken')
  register.events(new lab.Echoed('e', 1))
  return { price: new lab.Money(5n), at: new Date(0), nonce: Math.random() }
}
const echo = (register) => void register.events(new lab.Echoed('e', 1))

describeEachStore('a command with an idempotency key', (fresh) => {
  test('sent 10 times at once, to 5 processes, commits once and gives all the same result', async () => {
    const store = await fresh()
    const apps = range(5).map(() => lab.open(store))
    const results = await Promise.all(range(10).map((n) => apps[n % 5].run(claim, 'Run', key)))
    expect(results).toEqual(range(10).map(() => results[0]))
    for (const { price } of results) expect(price).toBeInstanceOf(lab.Money)
    expect(await apps[0].values('Echo', 'e')).toEqual([1])
  })

  test('is refused with other input, but not with the same input in another order', async () => {
    const app = lab.open(await fresh())
    lab.script.command = echo
    await app.command('Typed', { price: { cents: 1, currency: 'NOK' }, size: 'small' }, key)
    await app.command('Typed', { size: 'small', price: { currency: 'NOK', cents: 1 } }, key)
    await expect(app.command('Typed', { price: { cents: 2 } }, key)).rejects.toMatchObject({
      code: 'IdempotencyKeyReusedError',
    })
    expect(await app.values('Echo', 'e')).toEqual([1])
  })

  test("answers with its twin's result when it fails on the twin's events", async () => {
    const store = await fresh()
    let first
    const second = await lab.open(store).run(
      async (register) => {
        first = await lab.open(store).run(claim, 'Run', key)
        return claim(register)
      },
      'Run',
      key,
    )
    expect(second).toEqual(first)
  })

  test('goes on after the flushes that a crashed request stored', async () => {
    const store = await fresh()
    const steps = async (register) => {
      await register.events(new lab.Echoed('e', 1)).flush()
      await register.events(new lab.Echoed('e', 2)).flush()
      register.events(new lab.Echoed('e', 3))
    }
    const dying = hookWrites(store, (_, apply, count) => (count > 1 ? Promise.reject(lost()) : apply()))
    await expect(lab.open(dying, { clock: testClock() }).run(steps, 'Run', key)).rejects.toThrow('may or may not')

    const app = lab.open(store)
    await expect(app.run(claim, 'Run', key)).rejects.toMatchObject({ code: 'PartialCommitError' })
    await app.run(steps, 'Run', key)
    await app.run(steps, 'Run', key)
    expect(await app.values('Echo', 'e')).toEqual([1, 2, 3])
  })

  test('is safe to send again when its outcome was unknown', async () => {
    const store = await fresh()
    const mute = hookWrites(store, (_, apply) => apply().then(() => Promise.reject(lost())))
    await expect(lab.open(mute, { clock: testClock() }).run(claim, 'Run', key)).rejects.toThrow('may or may not')
    await expect(lab.open(store).run(claim, 'Run', key)).resolves.toMatchObject({ at: new Date(0) })
  })

  test('runs anew once the key has expired, though the store still has the receipt', async () => {
    const store = await fresh()
    const hour = 3_600_000
    for (const hours of [0, 23])
      await lab.open(store, { clock: testClock({ offset: hours * hour }) }).run(echo, 'Run', key)
    expect(await lab.open(store).values('Echo', 'e')).toEqual([1])
    for (const hours of [25, 26])
      await lab.open(store, { clock: testClock({ offset: hours * hour }) }).run(echo, 'Run', key)
    expect(await lab.open(store).values('Echo', 'e')).toEqual([1, 1])
  })

  test('shares its key with no other user, issuer or command', async () => {
    const app = lab.open(await fresh())
    for (const caller of [key, user('ada'), user('bob'), user('bob', 'other'), user('ada')]) {
      await app.run(echo, 'Run', caller)
    }
    await app.run(echo, 'RunOnce', key)
    expect(await app.values('Echo', 'e')).toHaveLength(5)
  })

  test('is one of several in a request, each with a receipt and the same commit token', async () => {
    const app = lab.open(await fresh())
    let runs = 0
    lab.script.command = (register) => (register.events(new lab.Noted('n', ++runs)), runs)
    const send = () => app.graphql('mutation { a: Run b: Run }', {}, { 'idempotency-key': 'key' })
    const first = await send()
    expect(first.data).toEqual({ a: 1, b: 2 })
    expect(await send()).toEqual(first)
  })

  test('keeps no error, and keeps a result without events with its headers', async () => {
    const app = lab.open(await fresh())
    await expect(app.run(() => Promise.reject(new Error('No')), 'Run', key)).rejects.toThrow('No')
    const link = (register) => ((register.responseHeaders.etag = 'a'), new URL('https://example.com/'))
    await app.run(link, 'Run', key)
    const responseHeaders = {}
    expect(await app.run(() => 'other', 'Run', { ...key, responseHeaders })).toBe('https://example.com/')
    expect(responseHeaders).toEqual({ etag: 'a' })
  })

  test('stores nothing when its key or its result is too long', async () => {
    const app = lab.open(await fresh())
    for (const idempotencyKey of ['', 'k'.repeat(257)]) {
      await expect(app.run(echo, 'Run', { idempotencyKey })).rejects.toThrow('1 to 256 characters')
    }
    const wordy = (register) => (echo(register), 'x'.repeat(300_000))
    await expect(app.run(wordy, 'Run', key)).rejects.toThrow('The result of Run takes 293 KB')
    expect(await app.values('Echo', 'e')).toBeUndefined()
  })

  test('costs one more read, and one transaction', async () => {
    const store = await fresh()
    const calls: string[] = []
    const counted = {
      ...hookWrites(store, (writes, apply) => (calls.push(`write ${writes.length}`), apply())),
      get: (table, key) => (calls.push('get'), store.get(table, key)),
      getMany: (table, keys) => (calls.push('get'), store.getMany(table, keys)),
      query: () => Promise.reject(new StoreError('refused', 'No query is expected')),
    }
    await lab.open(counted).run(echo, 'Run', key)
    expect(calls).toEqual(['get', 'write 2'])
  })
})
