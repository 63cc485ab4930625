import fs from 'node:fs'
import path from 'node:path'
import { buildApp } from '../../lib/build/build'
import { readSource } from '../../lib/build/source/read'
import { createModel } from '../../lib/model/model'
import { loadDomain as loadForKit } from '../../lib/hosts/testing/load'
import { loadDomain, writeApp } from '../support/domain'
import { appWide, changingBoth, changingRow, npm } from './fingerprints/changing'
import { bank, changedBy, type Files, filesOf, fingerprintsIn } from './fingerprints/edits'
import { harmless } from './fingerprints/harmless'

describe.each([
  ['changes the fingerprints of an entity and its read model', 'both', changingBoth],
  ["changes only the read model's fingerprint", 'row', changingRow],
  ['changes no fingerprint', 'neither', harmless],
])('an edit %s:', (_, expected, edits) => {
  let changed: string[]
  beforeAll(async () => {
    changed = await changedBy([...edits.map(([, files]) => files), bank({})])
  })

  test.each(edits.map(([what], index) => [what, index] as const))('%s', (_, index) => {
    expect(changed[index]).toBe(expected)
  })

  test('and never those of the classes beside them', () => expect(changed.at(-1)).toBe('neither'))
})

// What many statements change is traced once for all classes, which must make no difference to what counts.
test('each edit has the same effect where all classes share a part that many statements change', async () => {
  const crowd: Files = {
    'a.ts': `import { fill } from './b'\n${Array.from({ length: 20 }, (_, n) => `fill(${n})`).join('\n')}`,
    'b.ts': 'export const fill = (n) => { Array.prototype.last = n }',
  }
  const groups = [
    ['both', changingBoth],
    ['row', changingRow],
    ['neither', harmless],
  ] as const
  for (const [expected, edits] of groups) {
    const changed = await changedBy([...edits.map(([, files]) => files), bank({}, crowd)])
    expect(edits.filter((_, index) => changed[index] !== expected).map(([what]) => what)).toEqual([])
  }
}, 120_000)

test.each(appWide)('an edit to %s changes %s', async (_, expected, files) => {
  expect(await changedBy([files])).toEqual([expected])
})

describe('the same app has the same fingerprints', () => {
  const fees = {
    'index.js': `export { fee } from './fee.js'\nexport * from './idle.js'\n`,
    'fee.js': `import { n } from 'deep'\nexport const fee = n\n`,
    'idle.js': 'export const idle = 1\n',
  }
  const packages = {
    ...npm('fees', fees, ', "sideEffects": false'),
    ...npm('deep', { 'index.js': `require('node:os')\nexports.n = 1\n` }),
  }
  const source = bank({ top: `import { fee } from 'fees'`, balance: 'fee + String.raw`a\nb`.length + `c\nd`.length' })
  const files = filesOf([{ ...source, ...packages }], 1)
  const mapped = (change: (name: string, text: string) => [string, string]): Files =>
    Object.fromEntries(Object.entries(files).map(([name, text]) => change(name, text)))
  let expected: Record<string, string>
  beforeAll(async () => {
    expected = await fingerprintsIn(writeApp(files))
  })

  // If this fails, the next release replays every entity and has every read model stale.
  test('under every version of Varve and of the compiler', () => {
    expect(expected).toEqual({ Account0: '5aebbc3b52b9c2a3', Row0: '9d48f60a1749949e' })
  })

  test('with Windows line endings', async () => {
    expect(await fingerprintsIn(writeApp(mapped((name, text) => [name, text.replaceAll('\n', '\r\n')])))).toEqual(
      expected,
    )
  })

  test.each([
    ['a store of packages', 'node_modules/.pnpm/fees@1/node_modules'],
    ['a workspace', 'packages'],
  ])('with a package that is linked from %s, and has its dependency inside it', async (_, home) => {
    const moved = (name: string): string =>
      name
        .replace('node_modules/deep', 'node_modules/fees/node_modules/deep')
        .replace(/^node_modules/, home)
        .replace(/^src/, 'app/src')
    const root = writeApp(mapped((name, text) => [moved(name), text]))
    fs.mkdirSync(path.join(root, 'node_modules'), { recursive: true })
    fs.symlinkSync(path.join(root, home, 'fees'), path.join(root, 'node_modules/fees'))
    expect(await fingerprintsIn(path.join(root, 'app'))).toEqual(expected)
  })

  test.each([false, true])('in a bundle, with local: %s', async (local) => {
    const { bundleDirectory } = await buildApp({ directory: writeApp(files), environment: 'local', local })
    const code = fs
      .readdirSync(bundleDirectory)
      .map((name) => fs.readFileSync(path.join(bundleDirectory, name), 'utf8'))
    expect(code.join()).toContain(`fingerprints:{Account0:"${expected.Account0}",Row0:"${expected.Row0}"}`)
  })

  test('in the test kit and in these tests', async () => {
    const directory = writeApp(files)
    expect((await loadForKit(directory)).fingerprints).toEqual(expected)
    expect((await loadDomain(directory)).domain.fingerprints).toEqual(expected)
  })
})

describe('what lies outside the bundle', () => {
  afterEach(() => {
    delete process.env.FEE
    delete process.env.TAX
  })

  test('the model mixes in the environment variables that a class reads, and no others', async () => {
    const reading = bank({ top: 'const { TAX } = process.env', balance: 'Number(process.env.FEE)', total: 'TAX' })
    const { domain } = await loadDomain(writeApp(filesOf([reading, bank({})], 1)))
    const under = (variables: object): string[] => {
      Object.assign(process.env, variables)
      const { entities, readModels } = createModel(domain)
      return [entities.get('Account0'), readModels.get('Row0'), entities.get('Account1')].map((it) => it!.fingerprint)
    }
    const all = [under({}), under({ FEE: '1' }), under({ FEE: '2' }), under({ TAX: '1' })]
    expect([0, 1, 2].map((index) => new Set(all.map((it) => it[index])).size)).toEqual([3, 4, 1])
  })

  /** The fingerprint of `Account0` under each of some environments. */
  async function underEach(files: Files, environments: Record<string, string>[]): Promise<string[]> {
    const { domain } = await loadDomain(writeApp(filesOf([files], 1)))
    return environments.map((it) => createModel(domain, it).entities.get('Account0')!.fingerprint)
  }

  test("the time zone and the locale count, and Lambda's own are as good as none", async () => {
    const [unset, ...others] = await underEach(bank({ balance: 'event.amount.toLocaleString().length' }), [
      {},
      { TZ: ':UTC', LANG: 'en_US.UTF-8' },
      { TZ: 'UTC' },
      { TZ: 'Asia/Tokyo' },
      { LANG: 'de_DE.UTF-8' },
    ])
    expect(others.map((it) => it === unset)).toEqual([true, true, false, false])
  })

  test('an app that sets its time zone in code does not depend on the one that it starts with', () => {
    const variablesOf = (top: string): unknown =>
      readSource(writeApp(filesOf([bank({ top })], 1))).traces.classes.get('Account0')!.variables
    expect([`process.env.TZ = 'Asia/Tokyo'`, `process.env.TZ ??= 'Asia/Tokyo'`].map(variablesOf)).toEqual([[], ['TZ']])
  })

  test("the app's CommonJS files are searched for variables and files, with those that they require", () => {
    const scripts = {
      'rate.js': `exports.rate = process.env.RATE * require('./tax.cjs')`,
      'rate.d.ts': 'export const rate: number',
      'tax.cjs': `module.exports = process.env.TAX ?? require('node:fs').readFileSync('tax.txt')`,
    }
    const files = filesOf([bank({ top: `import { rate } from './rate.js'`, balance: 'rate' }, scripts)], 1)
    const { traces, warnings } = readSource(writeApp(files))
    expect(traces.classes.get('Account0')!.variables).toEqual(['RATE', 'TAX', 'TZ'])
    expect(warnings).toEqual([{ at: 'src/0/tax.cjs:1', message: expect.stringContaining('uses the file system') }])
  })

  test('the build warns where a reducer or projection reads what no fingerprint covers', () => {
    const files = filesOf(
      [
        bank({ top: `import { readFileSync } from 'node:fs'; const fees = readFileSync('fees.csv')`, balance: 'fees' }),
        bank({ top: 'const env = (name) => process.env[name]', total: `env('FEE')` }),
        bank({ top: 'const load = (name) => require(name)', total: `load('fees')` }),
        bank({
          top: `import fs from 'fs'; const key = fs.readFileSync(process.env[0]), region = process.env.AWS_REGION`,
          total: 'region',
        }),
      ],
      1,
    )
    expect(readSource(writeApp(files)).warnings).toEqual([
      { at: 'src/0/account.ts:3', message: expect.stringContaining('of Account0, Row0 uses the file system') },
      { at: 'src/1/account.ts:3', message: expect.stringContaining('of Row1 reads the environment') },
      { at: 'src/2/account.ts:3', message: expect.stringContaining('of Row2 loads a module') },
    ])
  })
})
