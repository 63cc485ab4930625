import { Varve } from '../../lib'
import { openEmbeddedStore } from '../../lib/store/embedded/store'
import { openBank, useLab } from '../support/fixtures'

const lab = useLab()
const open = () => lab.open(openEmbeddedStore(':memory:'))
const user = (username: string, ...roles: string[]) => ({
  user: { id: 'u1', username, roles, claims: { secret: 's3cret' } },
})

describe('Authorization', () => {
  test.each([
    ['RunAsNobody', {}, user('ann', 'Admin')],
    ['RunAsAdmin', {}, {}],
    ['RunAsAdmin', {}, user('ann', 'Administrator')],
    ['RunAsAdmin', { unknown: 1 }, {}],
    ['RunAsOwner', { owner: 'bob' }, user('ann')],
  ])('%s is refused before its handler runs (%#)', async (name, input, caller) => {
    lab.script.command = jest.fn()
    await expect(open().command(name, input, caller)).rejects.toMatchObject({ code: 'NotAuthorizedError' })
    expect(lab.script.command).not.toHaveBeenCalled()
  })

  test('a listed role or a consenting authorizer lets the user in', async () => {
    lab.script.command = (register) => register.currentUser?.username
    expect(await open().command('RunAsAdmin', {}, user('ann', 'Guest', 'Admin'))).toBe('ann')
    expect(await open().command('RunAsOwner', { owner: 'bob' }, user('bob'))).toBe('bob')
  })

  test('a commit keeps who acted and the request, but no claims', async () => {
    const app = open()
    await app.run((register) => void register.events(new lab.Noted('a', 1)), 'Run', {
      ...user('ann', 'Admin'),
      requestId: 'r1',
    })

    expect(await app.commits('Note', 'a')).toMatchObject([
      { requestId: 'r1', actor: { id: 'u1', username: 'ann', roles: ['Admin'] } },
    ])
    expect(JSON.stringify(await app.records())).not.toContain('s3cret')
  })
})

describe('Input', () => {
  const received = (input: object) => ((lab.script.command = (_, command) => command), open().command('Typed', input))

  test('is converted to the declared types and classes, with defaults', async () => {
    const command = await received({ price: { cents: '12' }, at: '2026-01-31T10:00', stock: [['a', 1]], size: null })

    expect(command).toBeInstanceOf(lab.Typed)
    expect({ ...command }).toStrictEqual({
      price: new lab.Money(12n, 'EUR'),
      at: new Date('2026-01-31T10:00:00Z'),
      tags: new Set(['default']),
      stock: new Map([['a', 1]]),
      size: null,
    })
  })

  test.each([
    [{}, 'Typed.price is required.'],
    [{ price: 3 }, 'Typed.price must be an object, but is 3.'],
    [{ price: { cents: 1.5 } }, /Typed.price.cents must be a whole number/],
    [{ price: { cents: 1 }, colour: 'red' }, 'Typed has no field "colour".'],
    [{ price: { cents: 1 }, at: '2026-02-30' }, /Typed.at must be an ISO 8601 date/],
    [{ price: { cents: 1 }, at: '03/04/2026' }, /Typed.at must be an ISO 8601 date/],
    [{ price: { cents: 1 }, tags: ['a', 2] }, 'Typed.tags[1] must be a string, but is 2.'],
    [{ price: { cents: 1 }, size: 'constructor' }, /Typed.size must be one of .*small/],
  ])('that does not fit is refused by field (%#)', async (input, message) => {
    await expect(received(input)).rejects.toThrow(message)
  })
})

describe('A command', () => {
  test('answers true when its handler returns nothing, whether that is static or not', async () => {
    const bank = await openBank(openEmbeddedStore(':memory:'))
    expect(await bank.command('OpenAccount', { accountId: 'a' })).toBe(true)
    expect(await bank.command('CloseAccount', { accountId: 'a' })).toBe(true)
    expect((await bank.entity('Account', 'a')).closed).toBe(true)
  })

  test('that does not exist is named', async () => {
    await expect(open().command('constructor')).rejects.toThrow('The app has no command "constructor".')
  })

  test('sets response headers from its last run only', async () => {
    const store = openEmbeddedStore(':memory:')
    const responseHeaders = {}
    let runs = 0
    const handle = async (register: any) => {
      register.responseHeaders[`x-run-${++runs}`] = 'yes'
      await Varve.entity(lab.Note, 'a')
      if (runs === 1) await lab.open(store).commit(new lab.Noted('a', 0))
      lab.script.command = handle
      register.events(new lab.Noted('a', 1))
    }

    await lab.open(store).run(handle, 'Run', { responseHeaders })

    expect(responseHeaders).toEqual({ 'x-run-2': 'yes' })
  })
})

test('Varve.entity says where it may be called from, and with what', async () => {
  await expect(Varve.entity(lab.Note, 'a')).rejects.toThrow(/works only while Varve runs your code/)
  await expect(open().run(() => Varve.entity(lab.Page, 'a'))).rejects.toThrow('Page, which is not a class with @Entity')
})
