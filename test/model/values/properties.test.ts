import fc from 'fast-check'
import type { Codec } from '../../../lib/model/values/codec'
import { createModel } from '../../../lib/model/model'
import { useLab } from '../../support/fixtures'
import { describeEachStore } from '../../support/stores'
import { anatomy, awkward, id, seed, storable, text } from './arbitraries'

const lab = useLab()
const options = { seed, numRuns: 500 }

const value = storable((field) =>
  fc.oneof(
    fc.bigInt().map((cents) => new lab.Money(cents)),
    fc.tuple(fc.bigInt(), text).map(([cents, currency]) => new lab.Voucher(cents, currency)),
    fc.tuple(id, field).map(([id, value]) => new lab.Noted(id, value)),
  ),
)

describe('The codec', () => {
  let codec: Codec
  beforeAll(() => (codec = createModel(lab.domain).codec))

  /** Through UTF-8, as in a store. */
  const stored = (event: object) => codec.parse(Buffer.from(codec.stringify(event, 'Noted')).toString(), 'Noted')

  test('gives back any storable value, with its classes and its order', () => {
    const survives = fc.property(value, (value) => {
      const event = new lab.Noted('a', value)
      expect(anatomy(stored(event))).toEqual(anatomy(event))
    })
    fc.assert(survives, options)
  })

  test('takes no field name for a tag or a prototype, in plain data or in an instance', () => {
    const survives = fc.property(text, value, (name, value) => {
      const field = { value, enumerable: true }
      const event = new lab.Noted('a', [{ [name]: value }, Object.defineProperty(new lab.Money(1n), name, field)])
      Object.defineProperty(event, name, field)
      expect(anatomy(stored(event))).toEqual(anatomy(event))
    })
    fc.assert(survives, { ...options, examples: awkward.map((name) => [name, { polluted: true }]) })
    expect({}).not.toHaveProperty('polluted')
  })

  test('keeps data that looks like its own output as that data', () => {
    const survives = fc.property(value, (value) => {
      const event = new lab.Noted('a', codec.encode(value, 'Noted'))
      expect(anatomy(stored(event))).toEqual(anatomy(event))
    })
    fc.assert(survives, options)
  })

  test('names the path to what it refuses, wherever that is', () => {
    const path = fc.array(fc.oneof(text, fc.nat(3)), { maxLength: 6 })
    const unstorable = fc.constantFrom<unknown>(() => 1, Symbol('s'), new Date(NaN), /a/, new Error(), new WeakMap())
    const named = fc.property(path, unstorable, (path, culprit) => {
      const value = path.reduceRight(
        (inner, step) => (typeof step === 'number' ? [...Array(step).fill(0), inner] : { [step]: inner }),
        culprit,
      )
      const field = path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${step}`)).join('')
      expect(() => stored(new lab.Noted('a', value))).toThrow(`Noted.value${field} cannot be stored`)
    })
    fc.assert(named, { seed, numRuns: 100 })
  })
})

describeEachStore('Any id and any value', (fresh) => {
  test('reach the entity, its rows and its handler unchanged, in another process', async () => {
    const ids = [...new Set([...awkward, ...fc.sample(id, { seed, numRuns: 20 })])]
    const values = fc.sample(value, { seed, numRuns: ids.length })
    const events = ids.map((id, n) => new lab.Noted(id, { [id]: values[n] }, { folder: id, readers: [id] }))
    const store = await fresh()
    await lab.open(store).commit(...events)
    const handled = new Map<unknown, unknown>()
    lab.script.handler = (event) => handled.set(event.id, event)

    const app = lab.open(store)
    await app.settle()

    expect(await app.failures()).toEqual([])
    for (const event of events) {
      expect(anatomy(handled.get(event.id))).toEqual(anatomy(event))
      expect(anatomy(await app.values('Note', event.id as string))).toEqual(anatomy([event.value]))
    }
    const expected = new Map(events.map(({ id, value }) => [id, anatomy([value])]))
    for (const readModel of ['Page', 'Folder', 'Inbox']) {
      const rows = await app.rows(readModel)
      expect(rows).toHaveLength(ids.length)
      for (const { id, seen } of rows) expect(anatomy(seen)).toEqual(expected.get(id))
    }
  })

  test('can be asked for by that id over GraphQL, and paged through', async () => {
    const app = lab.open(await fresh())
    await app.commit(...awkward.map((id) => new lab.Noted(id, 0)))
    await app.projector.consume(await app.records(), Date.now() + 50_000)

    for (const id of awkward) {
      expect(await app.graphql('query ($id: ID!) { Page(id: $id) { id } }', { id })).toEqual({ data: { Page: { id } } })
    }
    const listed: string[] = []
    let after
    do {
      const query = 'query ($after: JSON) { ListPages(limit: 7, afterCursor: $after) { items { id } cursor } }'
      const { data } = await app.graphql(query, { after })
      listed.push(...data.ListPages.items.map(({ id }: { id: string }) => id))
      after = data.ListPages.cursor
    } while (after)
    expect(listed.sort()).toEqual(awkward.toSorted())
  })
})
