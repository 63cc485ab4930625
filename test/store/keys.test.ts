import fc from 'fast-check'
import { checkedId, compareKeys, escapeKey, joinKey, maxIdBytes, shardOf, splitKey } from '../../lib/store/keys'
import { describeEachStore } from '../support/stores'
import { id, seed, text } from '../model/values/arbitraries'

const options = { seed, numRuns: 2000 }
const parts = fc.array(text, { minLength: 1, maxLength: 3 })

/** Two keys that agree at first, which is where an encoding goes wrong. */
const neighbours = fc
  .tuple(fc.array(text, { maxLength: 1 }), text, parts, parts)
  .map(([shared, stem, ...tails]) => tails.map(([first, ...rest]) => [...shared, stem + first, ...rest]))

/** The order that keys are to have: part by part, and each part by code point. */
function compareParts(a: string[], b: string[]): number {
  const [x, y] = [a, b].map((parts) => parts.flatMap((part) => [...[...part].map((c) => c.codePointAt(0)!), -1]))
  const index = x.findIndex((point, index) => point !== y[index])
  return Math.sign(index < 0 || index >= y.length ? x.length - y.length : x[index] - y[index])
}

describe('A key', () => {
  test('splits into the parts that were joined, after a trip through UTF-8, so no two share one', () => {
    const survives = fc.property(parts, (parts) => {
      expect(splitKey(Buffer.from(joinKey(...parts)).toString())).toEqual(parts)
    })
    fc.assert(survives, options)
  })

  test('sorts by its bytes as its parts do by code point, and compareKeys agrees', () => {
    const ordered = fc.property(neighbours, ([a, b]) => {
      const [x, y] = [joinKey(...a), joinKey(...b)]
      const order = compareParts(a, b)
      expect([Buffer.compare(Buffer.from(x), Buffer.from(y)), Math.sign(compareKeys(x, y))]).toEqual([order, order])
    })
    fc.assert(ordered, options)
  })

  test('takes an id up to the last byte of the limit, and none beyond', () => {
    const bounded = fc.property(id, (start) => {
      const longest = start + 'x'.repeat(maxIdBytes - Buffer.byteLength(escapeKey(start)))
      expect(checkedId(longest, 'The id')).toBe(longest)
      expect(() => checkedId(`${longest}x`, 'The id')).toThrow('The id takes 513 bytes')
    })
    fc.assert(bounded, { seed, numRuns: 100 })
  })

  test('falls in a shard that exists', () => {
    const inRange = fc.property(text, fc.integer({ min: 1, max: 256 }), (key, count) => {
      const shard = shardOf(key, count)
      return Number.isInteger(shard) && shard >= 0 && shard < count
    })
    fc.assert(inRange, options)
  })

  test('is spelled as in the tables that exist already', () => {
    expect(joinKey('a#b', '$ \0', '😀', '\ud83d', 7)).toBe('a$23b#$24$20$00#😀#\ud7ffd83d#7')
  })
})

describeEachStore('Keys of any text', (fresh) => {
  test('stay apart, and are listed in the order of their parts', async () => {
    const store = await fresh()
    const sampled = fc.sample(neighbours, { seed, numRuns: 50 }).flat()
    const keys = [...new Map(sampled.map((parts) => [JSON.stringify(parts), ['k', ...parts]])).values()]
    await store.write(keys.map((parts) => ({ op: 'put', table: 'views', item: { pk: 'p', sk: joinKey(...parts) } })))

    const { items } = await store.query({ table: 'views', partition: 'p' })

    expect(items.map(({ sk }) => splitKey(sk))).toEqual(keys.sort(compareParts))
  })
})
