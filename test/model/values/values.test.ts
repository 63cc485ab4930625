import { evolve, UUID } from '../../../lib'
import { createModel } from '../../../lib/model/model'
import { range, useLab } from '../../support/fixtures'

const lab = useLab()
const codec = () => createModel(lab.domain).codec

describe('The codec', () => {
  const circular: any = { list: [] }
  circular.list.push(circular)

  test.each([
    [{ lines: [{ format: () => '' }] }, 'Noted.value.lines[0].format cannot be stored: it is a function'],
    [new Date('soon'), 'Noted.value cannot be stored: it is an invalid Date'],
    [new URL('https://example.com'), 'it is a URL, which is not a top-level class in src/'],
    [Promise.resolve(1), 'it is a Promise'],
    [new (class Tally extends Map {})(), 'it is a Tally'],
    [circular, 'Noted.value.list[0] cannot be stored: it refers to an object that contains it'],
    [range(200).reduce<object>((inner) => [inner], []), 'is nested more than 100 levels deep'],
  ])('refuses what would not come back, by field name (%#)', (value, message) => {
    expect(() => codec().encode(new lab.Noted('a', value), 'Noted')).toThrow(message)
  })

  test('writes JSON that reads without the app', () => {
    expect(codec().encode(new lab.Noted('a', [new Date(0), new lab.Money(5n)]), 'Noted')).toEqual({
      id: 'a',
      value: [{ $date: '1970-01-01T00:00:00.000Z' }, { $class: 'Money', cents: { $bigint: '5' }, currency: 'EUR' }],
      links: {},
    })
  })

  test('gives an old value the default of a field that was added since', () => {
    expect(codec().decode({ cents: { $bigint: '5' } }, 'Money')).toStrictEqual(new lab.Money(5n, 'EUR'))
  })

  test('reads a value whose class is gone as plain data', () => {
    expect(codec().decode({ price: { $class: 'Removed', cents: 5 } }, 'Gone')).toStrictEqual({ price: { cents: 5 } })
  })
})

test('evolve copies with the class, and takes defaults only when there is nothing to copy', () => {
  const five = new lab.Money(5n)
  expect(evolve(five, { cents: 6n }, { currency: 'USD' })).toStrictEqual(new lab.Money(6n, 'EUR'))
  expect(five.cents).toBe(5n)
  expect(evolve<typeof five>(undefined, { cents: 6n }, { currency: 'USD' })).toEqual({ cents: 6n, currency: 'USD' })
})

test('generated ids are distinct version 7 UUIDs that sort in the order they were made', () => {
  const ids = range(10_000).map(() => UUID.generate())
  expect([...new Set(ids)].sort()).toEqual(ids)
  expect(ids[0]).toMatch(/^[\da-f]{8}-[\da-f]{4}-7[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/)
})
