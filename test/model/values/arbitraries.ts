import fc from 'fast-check'

/** Every run tries the same values, unless `VARVE_TEST_SEED` asks for others. A failure prints its seed. */
export const seed = Number(process.env.VARVE_TEST_SEED ?? 1)

/** What a key, a tag or JavaScript itself gives a meaning to. */
export const awkward = [
  ...['a', 'a#b', 'a$23b', '#', '$', '$$', '%', ' ', '"', '\\', '\0', '\n', '\x7f'],
  ...['__proto__', '$$__proto__', 'constructor', 'toString', 'toJSON', 'then', 'length', '0', '-1'],
  ...['$date', '$$$date', '$class', '$undefined', '$number', '$bigint', '$set', '$map', '$buffer', '$bytes'],
  ...[
    '😀',
    '👩‍👩‍👧',
    '\u00e9',
    'e\u0301',
    '\ud83d',
    '\ude00',
    '\ud7ff',
    '\ud7ffd83d',
    '\ue000',
    '\ufeff',
    '\ufffd',
    '\uffff',
  ],
]

const codeUnit = fc.integer({ min: 0, max: 0xffff }).map((code) => String.fromCharCode(code))
const piece = fc.oneof(
  { arbitrary: fc.constantFrom(...awkward), weight: 4 },
  codeUnit,
  fc.string({ unit: 'binary-ascii', minLength: 1, maxLength: 1 }),
)

/** Built from few pieces, so that texts often share a prefix, and halves of a surrogate pair meet. */
export const text = fc.string({ unit: piece, maxLength: 3 })
export const id = fc.string({ unit: piece, minLength: 1, maxLength: 3 })

/** Any value that can be stored. `instances` makes the app's own classes around a value. */
export function storable(instances: (field: fc.Arbitrary<unknown>) => fc.Arbitrary<object>): fc.Arbitrary<unknown> {
  const leaf = fc.oneof(
    text,
    fc.constantFrom(null, undefined, true, false, -0, NaN, Infinity, -Infinity, '2026-01-31T00:00:00.000Z'),
    fc.double(),
    fc.bigInt(),
    fc.date({ noInvalidDate: true }),
    fc.uint8Array().map((bytes) => new Uint8Array(bytes)),
    fc.uint8Array().map((bytes) => Buffer.from(bytes)),
  )
  return fc.letrec((tie) => {
    const few = <T>(element: fc.Arbitrary<T>) => fc.array(element, { maxLength: 4 })
    const value = tie('value')
    return {
      value: fc.oneof(
        { maxDepth: 4 },
        leaf,
        few(value),
        few(value).map((elements) => new Set(elements)),
        few(fc.tuple(value, value)).map((entries) => new Map(entries)),
        { arbitrary: few(fc.tuple(text, value)).map((entries) => Object.fromEntries(entries)), weight: 3 },
        instances(value),
      ),
    }
  }).value
}

/**
 * A value spelled out with its prototypes and its order, for `toEqual`. Jest's own equality ignores the
 * order of a Set, and is misled by a field named `constructor`.
 */
export function anatomy(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value
  const type = Object.getPrototypeOf(value).constructor.name
  if (value instanceof Date) return [type, value.getTime()]
  const parts = Symbol.iterator in value ? [...(value as Iterable<unknown>)] : Object.entries(value)
  return [type, parts.map(anatomy)]
}
