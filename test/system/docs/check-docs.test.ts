import { spawnSync } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import path from 'node:path'

const script = path.join(__dirname, '../../../scripts/check-docs.js')
const sample = (...lines: string[]) => ['```ts', ...lines, '```']
const citation = (file: string, title: string) => ['| File | Test |', '| --- | --- |', `| \`${file}\` | ${title} |`]

const good = [
  '# A `good` page',
  '[Here](#a-good-page), [there](fault-0.md), [away](https://example.com/x) and `[code](nowhere.md)`.',
  ...sample('export const account = await Varve.entity(Account, "a")'),
  ...sample('account?.balance.toFixed()'),
  ...sample('@reduces(Deposited)', 'static deposited(event: Deposited): number {', '  return event.amount', '}'),
  'In `src/events/paid.ts`:',
  ...sample('export class Paid {}'),
  'In `src/commands/pay.ts`:',
  ...sample('import { Paid } from "../events/paid"', 'new Paid()'),
  ...citation('system/docs/check-docs.test.ts', 'passes a page whose samples, links and citations are right'),
]

const faults: [string, string[], number, string][] = [
  ['an option that Varve lacks', sample('', '@Command({ authorise: "all" })', 'class A {}'), 3, 'No overload matches'],
  ['a missed `undefined`', sample('(await Varve.entity(Account, "a")).balance'), 2, 'possibly'],
  ['a wrong use of an example class', sample('new Deposited("a", "5")'), 2, 'not assignable'],
  ['a fault in a class member', sample('static a(): number {', '  return "1"', '}'), 3, 'not assignable'],
  ['a name that nothing declares', sample('unheardOf()'), 2, 'Cannot find name'],
  ['code that does not parse', sample('class A { ... }'), 2, 'Unexpected token'],
  ['an indented sample', ['1. Step', ...sample('evolve()').map((line) => `   ${line}`)], 3, 'arguments'],
  [
    'a missing import in a whole file',
    sample('// src/a.ts', 'import { UUID } from "varve"', 'new Account("a", 1)'),
    4,
    'Account',
  ],
  ['an import of a file that the page lacks', sample('import { Paid } from "./paid"'), 2, 'Cannot find module'],
  ['`any`', sample('const a: any = 1'), 2, 'turns the check off'],
  ['a comment that hides an error', sample('// @ts-ignore', 'unheardOf()'), 2, 'turns the check off'],
  ['a link to no file', ['', '[Gone](gone.md)'], 2, 'names no file'],
  ['a link to no heading', ['[Gone](good.md#a-bad-page)'], 1, 'names no heading'],
  ['a cited file that is gone', citation('docs/gone.test.ts', 'works'), 3, 'There is no'],
  ['a cited test that is gone', citation('commands/writing.test.ts', 'makes tea'), 3, 'No test in'],
]

describe('The check of the docs', () => {
  let status: number | null
  let reported: string[]
  const about = (page: string) => reported.filter((line) => line.startsWith(`${page}:`))

  beforeAll(() => {
    const folder = mkdtempSync(path.join(tmpdir(), 'varve-docs-'))
    const pages = { 'good.md': good, ...Object.fromEntries(faults.map(([, lines], i) => [`fault-${i}.md`, lines])) }
    for (const [name, lines] of Object.entries(pages)) writeFileSync(path.join(folder, name), lines.join('\n'))
    const result = spawnSync(process.execPath, [script, ...Object.keys(pages)], { cwd: folder, encoding: 'utf8' })
    rmSync(folder, { recursive: true })
    status = result.status
    reported = result.stderr.split('\n')
  })

  test('passes a page whose samples, links and citations are right', () => {
    expect(about('good.md')).toEqual([])
  })

  for (const [index, [fault, , line, message]] of faults.entries()) {
    test(`fails on ${fault}, with its page and line`, () => {
      expect(status).toBe(1)
      expect(about(`fault-${index}.md:${line}`)).toContainEqual(expect.stringContaining(message))
    })
  }
})

describe('The API reference', () => {
  const entry = [
    'interface Size { width: number }',
    '/**',
    ' * Holds things.',
    ' *',
    ' * @example',
    ' * @Entity',
    ' * class Crate extends Box {}',
    ' */',
    'export class Box {',
    '  private secret = 1',
    '  #hidden = 2',
    '  /** @internal */',
    '  constructor() {}',
    '  fits(size: Size, margin = 0): boolean { return true }',
    '}',
  ]
  let read: any

  beforeAll(() => {
    const folder = mkdtempSync(path.join(tmpdir(), 'varve-reference-'))
    const file = path.join(folder, 'entry.ts')
    writeFileSync(file, entry.join('\n'))
    const code = `
      const { entries, unexported } = require('./docs/exports').readExports([{ file: process.argv[1] }])
      const stale = require('./docs/reference').checkReference('Another text')
      JSON.stringify({ box: entries[0].records[0], unexported, stale }, (key, value) => key === 'symbol' ? null : value)`
    const result = spawnSync(process.execPath, ['-p', code, file], { cwd: path.dirname(script), encoding: 'utf8' })
    rmSync(folder, { recursive: true })
    expect(result.stderr).toBe('')
    read = JSON.parse(result.stdout)
  })

  test('keeps a decorator in an example, and knows the line that the example starts on', () => {
    expect(read.box.text).toBe('Holds things.')
    expect(read.box.examples).toMatchObject([{ line: 6, lines: ['@Entity', 'class Crate extends Box {}'] }])
  })

  test('lists only public members, with or without a comment', () => {
    expect(read.box.members).toMatchObject([{ signatures: ['fits(size: Size, margin?: number): boolean'] }])
  })

  test('describes a type that a signature names and no entry point exports', () => {
    expect(read.unexported).toMatchObject([{ name: 'Size' }])
  })

  test('is reported when it differs from what the comments make', () => {
    expect(read.stale).toMatchObject([{ message: expect.stringContaining('out of date') }])
  })
})
