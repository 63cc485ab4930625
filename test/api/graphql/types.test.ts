import { legalMembers } from '../../../lib/build/source/names'
import { type Harness, serve } from './harness'

let app: Harness
beforeAll(async () => {
  app = await serve('kinds')
  const { Card, Cash } = app.exports
  const wallet = { secret: 'hidden', cards: new Map([['main', new Card('4242')]]), stage: 'done', or: 0 }
  await app.seed('Wallet', [
    { ...wallet, id: 'a', big: 2n ** 70n, payment: new Card('4242'), range: { lt: 1, includes: 'x', not: 1 }, or: 1 },
    {
      ...wallet,
      id: 'b',
      big: 9n,
      payment: new Cash(3),
      range: { lt: 5, includes: 'y', not: 2 },
      stage: 'in-progress',
    },
    { ...wallet, id: 'c', big: 10n, payment: { amount: 4 }, range: { lt: 9, includes: 'z', not: 3 } },
  ])
})

const echo = `mutation ($value: EverythingInput!) { Echo(input: { value: $value }) {
  at big stage level set map extra size tree { label children { label } }
  payments { __typename ... on Card { last4 } ... on Cash { amount } }
} }`

const value = {
  at: '2026-01-31T09:30:00.000Z',
  big: '123456789012345678901234567890',
  stage: 'done',
  level: 'Low',
  set: ['a', 'b'],
  map: [['k', '2026-02-01T00:00:00.000Z']],
  extra: { any: [1, null] },
  tree: { label: 'root', children: [{ label: 'leaf', children: [] }] },
  payments: [
    { __typename: 'Card', last4: '4242' },
    { __typename: 'Cash', amount: 3 },
  ],
}

const ids = async (filter: string) =>
  (await app.ask(`{ Wallets(filter: ${filter}) { id } }`)).data.Wallets.map(({ id }: any) => id)

it('carries every kind of value to a handler and back', async () => {
  const tree = { label: 'root', children: [{ label: 'leaf' }] }
  expect((await app.ask(echo, { value })).data).toEqual({ Echo: { ...value, tree, size: 7 } })
  const received = app.exports.received.at(-1)
  expect(received).toMatchObject({ at: new Date(value.at), level: 0, set: new Set(['a', 'b']) })
  expect(received.big === BigInt(value.big)).toBe(true)
  expect(received.map).toEqual(new Map([['k', new Date('2026-02-01')]]))
  expect(received.payments[0]).toBeInstanceOf(app.exports.Card)
})

it.each([
  ['in-progress', 'in_progress2'],
  ['in_progress', 'in_progress'],
  ['2fa', '_2fa'],
  ['true', '_true'],
])('takes the literal %s as it is or as %s, and answers with the latter', async (literal, name) => {
  for (const stage of [literal, name]) {
    expect((await app.ask(echo, { value: { ...value, stage } })).data.Echo.stage).toBe(name)
    expect(app.exports.received.at(-1).stage).toBe(literal)
  }
})

it('gives every member of an enum a legal name of its own', () => {
  const members = ['', '-', '+', '__x', '_x', 'é', '日本', 'null', '1', '-1', 'a b', 'a-b']
  const values = new Map(Object.entries(legalMembers(members.map((member) => [member, member] as const))))
  expect([...values.values()].sort()).toEqual([...members].sort())
  for (const name of values.keys()) expect(name).toMatch(/^(?!__|null$)[A-Za-z_]\w*$/)
})

it.each([
  [{ at: '2026-02-30' }, 'ISO 8601'],
  [{ big: 2 ** 60 }, 'as text if it is past 2^53'],
  [{ stage: 'nope' }, 'nope'],
  [{ payments: [{ last4: '1' }] }, '__typename is one of Card, Cash'],
  [{ payments: [{ __typename: 'Card', last4: '1', pin: '0' }] }, 'no field "pin"'],
])('refuses %j', async (change, message) => {
  expect((await app.ask(echo, { value: { ...value, ...change } })).errors[0].message).toContain(message)
})

it('runs a getter only when it is selected', async () => {
  expect(await app.ask('{ Wallet(id: "b") { doubled } }')).toEqual({ data: { Wallet: { doubled: '18' } } })
  expect((await app.ask('{ Wallet(id: "b") { broken } }')).errors[0].message).toBe('This getter ran')
})

it.each([
  '{ Wallets { secret } }',
  '{ Wallets(filter: { secret: { eq: "hidden" } }) { id } }',
  '{ ListWallets(sortBy: { secret: ASC }) { count } }',
  '{ Wallets(filter: { doubled: { eq: 18 } }) { id } }',
])('has no place for %s', async (query) => {
  expect((await app.ask(query)).errors[0].extensions.code).toBe('InvalidRequestError')
})

it('keeps private fields out of JSON, and out of reach of a JSON filter', async () => {
  expect((await app.ask('{ Wallet(id: "a") { cards } }')).data.Wallet.cards).toEqual([['main', { last4: '4242' }]])
  expect(await ids('{ payment: { last4: { eq: "4242" } } }')).toEqual(['a'])
  expect(await ids('{ payment: { pin: { eq: "1234" } } }')).toEqual([])
})

it('tells the members of a union apart by class, and a literal by its fields', async () => {
  const { data } = await app.ask('{ Wallets { payment { __typename } } }')
  expect(data.Wallets.map(({ payment }: any) => payment.__typename)).toEqual(['Card', 'Cash', 'Cash'])
})

it('filters on bigints exactly, and on enums in either spelling', async () => {
  expect(await ids(`{ big: { gt: ${2n ** 70n - 1n} } }`)).toEqual(['a'])
  expect(await ids(`{ big: { gt: "${2n ** 70n}" } }`)).toEqual([])
  expect(await ids('{ stage: { eq: "in-progress" } }')).toEqual(['b'])
  expect(await ids('{ stage: { in: [in_progress2] } }')).toEqual(['b'])
})

it('filters on fields that are named like operators', async () => {
  expect(await ids('{ or: { eq: 1 } }')).toEqual(['a'])
  expect(await ids('{ range: { lt: { gt: 4 }, not: { lt: 3 }, includes: { eq: "y" } } }')).toEqual(['b'])
})

it('pages by a bigint in its numeric order', async () => {
  const query =
    'query ($after: JSON) { ListWallets(sortBy: { big: ASC }, limit: 1, afterCursor: $after) { items { id } cursor } }'
  const first = (await app.ask(query)).data.ListWallets
  const second = (await app.ask(query, { after: first.cursor })).data.ListWallets
  expect([...first.items, ...second.items]).toEqual([{ id: 'b' }, { id: 'c' }])
})
