import fs from 'node:fs'
import path from 'node:path'
import type { AppDescription } from '../../../lib/build/description'
import { buildApp } from '../../../lib/build/build'
import { type GuardMode, guardShapes } from '../../../lib/build/guard/guard'
import { readRecord, RECORD_FILE } from '../../../lib/build/guard/record'
import { readSource } from '../../../lib/build/source/read'
import { describeApp } from '../../../lib/hosts/app/describe'
import { loadVersions } from '../../system/deploys/versions'
import { writeApp } from '../../support/domain'

const source = (body: string, field = 'amount') => `import { Command, type Register, Varve } from 'varve'
  @Command({}) export class Pay { constructor(readonly ${field}: number) {} static handle(): void {} }
  @Command({}) export class PayMore extends Pay { memo = '' }
  @Command({ authorize: 'all' }) export class Close { constructor(readonly id: string) {} static handle(): void {} }
  export function plan(register: Register, pay: Pay, some: object, untyped: any): void { ${body} }`

const all = ['Close', 'Pay', 'PayMore']

test.each([
  ["const cron = { schedule(a: object, b: object) {} }; cron.schedule(some, {}); untyped.schedule('*', plan)", []],
  ['register.schedule(new Pay(1) as object, { after: 1 })', ['Pay']],
  ["register['schedule'](pay.amount ? new Pay(1) : new Close('a'), { after: 1 })", ['Close', 'Pay']],
  ['untyped.schedule(pay, { after: 1 })', ['Pay', 'PayMore']],
  ['register.schedule(some, { after: 1 })', all],
  ['const { schedule } = register; schedule.call(register, pay, { after: 1 })', all],
])('finds the commands that timers are given in: %s', (body, timed) => {
  expect([...readSource(writeApp({ 'src/app.ts': source(body) })).waiting.timed].sort()).toEqual(timed)
})

describe('the record of waiting commands', () => {
  let first: AppDescription
  let second: AppDescription
  beforeAll(async () => {
    ;[first, second] = (await loadVersions()).map((domain) => describeApp(domain, 'local'))
  })

  const guard = (directory: string, description: AppDescription, mode: GuardMode, ...timed: string[]) =>
    guardShapes(directory, description, mode, [], { timed, hasQueue: false })

  test.each([
    ['Renamed', 'Stored Renamed commands would be misread: Renamed lost amount and gained cents'],
    ['Renamed', '@toVersion(2, { fromSchema: RenamedV1, toSchema: Renamed })'],
    ['Retyped', 'Retyped.amount may hold number, and is now string'],
    ['Nested', 'Nested.lines[] lost n and gained m'],
    ['Dropped', 'Dropped lost memo'],
  ])('refuses the change to %s, even once no timer is set for it any more: %s', (name, message) => {
    const directory = writeApp({})
    guard(directory, first, 'update', name)
    guard(directory, first, 'update')
    expect(() => guard(directory, second, 'update')).toThrow(message)
    guard(directory, second, 'accept')
    expect(readRecord(directory).commands).toEqual({})
  })

  test('takes safe changes and migrations, and then refuses to lose a command or a migration', () => {
    const directory = writeApp({})
    guard(directory, first, 'update', 'Grown', 'Speedy', 'Classy', 'Migrated')
    expect(guard(directory, second, 'update', 'Added').record).toBe('written')
    expect(() => guard(directory, first, 'check')).toThrow(/Added may wait in a timer[^]*Put back its migration/)
  })

  test('is absent in an app without timers or a queue, whose commands change freely', () => {
    const directory = writeApp({})
    guard(directory, first, 'update')
    expect(guard(directory, second, 'check').record).toBe('current')
    expect(fs.readFileSync(path.join(directory, RECORD_FILE), 'utf8')).not.toContain('commands')
  })

  test('may be missing from the file, as the first release wrote it', () => {
    const directory = writeApp({})
    guard(directory, first, 'update')
    expect(guard(directory, second, 'check', 'Renamed')).toEqual({ warnings: [], record: 'behind' })
  })
})

test("a local build records its timers' commands and the open ones of another environment's queue", async () => {
  const text = (field?: string) => `${source('register.schedule(new Pay(1), { after: 1 })', field)}
    Varve.configure('production', (config) => { config.enableCommandQueue = true })`
  const directory = writeApp({ 'src/app.ts': text() })
  await buildApp({ directory, environment: 'local', shapes: 'update', local: true })
  expect(Object.keys(readRecord(directory).commands)).toEqual(['Close', 'Pay'])

  fs.writeFileSync(path.join(directory, 'src/app.ts'), text('cents'))
  const build = buildApp({ directory, environment: 'production', local: true })
  await expect(build).rejects.toThrow('src/app.ts:2: Stored Pay commands would be misread')
})
