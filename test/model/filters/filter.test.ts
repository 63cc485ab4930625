import fc from 'fast-check'
import { compileFilter } from '../../../lib/model/filters/filter'
import { serve } from '../../api/graphql/harness'

const row = {
  name: 'Ada\u{1F600}',
  age: 36,
  big: 2n ** 64n,
  at: new Date('2026-01-31T00:00:00Z'),
  active: false,
  nothing: null,
  odd: NaN,
  tags: ['a', 'b'],
  days: new Set([new Date(0)]),
  items: [{ sku: 'x', quantity: 2 }],
  address: { city: 'Oslo', lt: 3 },
  eq: 1,
  and: 2,
  includes: 3,
  isDefined: 4,
}

const show = (filter: unknown) =>
  JSON.stringify(filter, (_, value) => (typeof value === 'bigint' ? `${value}n` : value))

it.each(
  (
    [
      [{}, true],
      [{ age: { eq: 36 } }, true],
      [{ age: { eq: '36' } }, false],
      [{ age: { ne: 36 } }, false],
      [{ age: { gte: 36, lte: 36 } }, true],
      [{ age: { gt: 36 } }, false],
      [{ age: { lt: 36 } }, false],
      [{ age: { gt: 1 }, name: { eq: 'Bob' } }, false],
      [{ age: { in: [1, 36] } }, true],
      [{ age: { in: [] } }, false],
      [{ name: { in: ['Ada'] } }, false],
      [{ name: { gt: 'Ada\uffff' } }, true],
      [{ name: { beginsWith: 'Ad', contains: 'da' } }, true],
      [{ name: { contains: '.' } }, false],
      [{ name: { regex: '^ada' } }, false],
      [{ name: { iRegex: '^ada.$' } }, true],
      [{ big: { gt: 2n ** 64n - 1n, lt: `${2n ** 64n + 1n}`, gte: 5 } }, true],
      [{ at: { eq: new Date('2026-01-31'), lt: '2026-02-01' } }, true],
      [{ at: { in: [new Date('2026-01-31')] } }, true],
      [{ active: { eq: false, isDefined: true } }, true],
      [{ odd: { gte: 0 } }, false],
      [{ nothing: { eq: null, isDefined: false }, missing: { eq: null, in: [null], ne: 1 } }, true],
      [{ nothing: { lt: 1 } }, false],
      [{ missing: { regex: '' } }, false],
      [{ missing: { city: { eq: 'Oslo' } } }, false],
      [{ name: { eq: undefined } }, false],
      [{ name: undefined, and: null, not: null }, true],
      [{ constructor: { isDefined: true } }, false],
      [{ tags: { includes: 'b' }, days: { includes: new Date(0) } }, true],
      [{ name: { includes: 'A' } }, false],
      [{ items: { includes: { sku: 'x' } } }, true],
      [{ items: { includes: { sku: 'x', quantity: 3 } } }, false],
      [{ address: { or: [{ city: { eq: 'Rome' } }, { not: { city: { eq: 'Bern' } } }] } }, true],
      [{ or: [] }, false],
      [{ or: [null, { age: { eq: 1 } }] }, false],
      [{ and: [{ age: { eq: 36 } }, { age: { eq: 1 } }] }, false],
      [{ age: { eq: 1 }, or: [{ age: { eq: 36 } }] }, false],
      [{ eq: { eq: 1 }, and: { eq: 2 }, includes: { eq: 3 }, isDefined: { eq: 4 }, address: { lt: { lt: 4 } } }, true],
    ] as [object, boolean][]
  ).map(([filter, expected]) => ({ text: show(filter), filter, expected })),
)('finds $text to be $expected', async ({ filter, expected }) => {
  expect((await compileFilter(filter))(row)).toBe(expected)
})

it.each([
  [{ age: { equals: 1 } }, 'filter.age.equals is not an operator here: use one of eq, ne'],
  [{ age: { equals: undefined } }, 'filter.age.equals is not an operator'],
  [{ age: 36 }, 'give it a filter such as { eq: value }'],
  [{ or: [{ age: { in: 3 } }] }, 'filter.or[0].age.in must be an array'],
  [{ age: { lt: null } }, 'filter.age.lt must be'],
  [{ name: { beginsWith: undefined } }, 'must be text'],
  [{ name: { regex: '(a' } }, 'not valid RE2 syntax'],
  [{ name: { regex: 'a'.repeat(1001) } }, 'the limit is 1000'],
  [{ name: { regex: 'a{1000}'.repeat(11) } }, 'past 10000 instructions'],
  [{ or: Array(3000).fill({ age: { eq: 1 } }) }, 'more than 2000 terms'],
  ['age', 'must be a filter'],
])('refuses a bad filter by naming its fault (%#)', async (filter, message) => {
  await expect(compileFilter(filter)).rejects.toThrow(message)
})

it('refuses a filter that contains itself', async () => {
  const filter: any = {}
  filter.not = filter
  await expect(compileFilter(filter)).rejects.toThrow('nested more than 32 levels')
})

it('finishes a pattern that a backtracking engine would not', async () => {
  const matches = await compileFilter({ name: { regex: '^(a+)+$' } })
  expect(matches({ name: `${'a'.repeat(50_000)}!` })).toBe(false)
})

it.each([
  [{ bgi: { eq: 1 } }, 'filter.bgi is neither an operator nor a field of Wallet'],
  [{ big: { eq: { value: 1 } } }, 'filter.big.eq must be a value, not an object'],
  [{ doubled: { eq: 1 } }, 'filter.doubled is a getter'],
])("checks %j against the read model's fields", async (filter, message) => {
  const { model } = (await serve('kinds')).runtime
  await expect(compileFilter(filter, { model, name: 'Wallet' })).rejects.toThrow(message)
})

it('selects with `in` what any of its values selects with `eq`', async () => {
  const numbers = [0, -0, 1, 1.5, NaN, Infinity, 2 ** 53, 2 ** 64, 0n, 1n, 2n ** 53n + 1n, 2n ** 64n, 10n ** 400n]
  const texts = ['', '1', '01', '-0', 'true', '18446744073709551616', '1970-01-01', '1970-01-01T00:00:00.001Z']
  const operand = fc.constantFrom<unknown>(
    ...numbers,
    ...texts,
    true,
    false,
    null,
    undefined,
    new Date(0),
    new Date(1),
    new Date(NaN),
  )
  const values = fc.array(fc.oneof(operand, fc.constantFrom([1], { a: 1 })), { minLength: 10 })
  await fc.assert(
    fc.asyncProperty(fc.array(operand), values, async (operands, values) => {
      const rows = values.map((value) => ({ value }))
      const byEq = await compileFilter({ or: operands.map((eq) => ({ value: { eq } })) })
      expect(rows.map(await compileFilter({ value: { in: operands } }))).toEqual(rows.map(byEq))
    }),
    { numRuns: 1000 },
  )
})

it('reads the values of an `in` no more often for many rows than for one', async () => {
  let reads = 0
  class Counted extends Date {
    override getTime() {
      reads += 1
      return super.getTime()
    }
  }
  const matches = await compileFilter({ at: { in: Array.from({ length: 100 }, (_, time) => new Counted(time)) } })
  expect(Array.from({ length: 1000 }, (_, time) => ({ at: new Date(time) })).filter(matches)).toHaveLength(100)
  expect(reads).toBe(100)
})
