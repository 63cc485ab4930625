import fs from 'node:fs'
import path from 'node:path'
import { buildApp } from '../../../lib/build/build'
import { guardShapes } from '../../../lib/build/guard/guard'
import { RECORD_FILE } from '../../../lib/build/guard/record'
import type { AppDescription } from '../../../lib/build/description'
import { describeApp } from '../../../lib/hosts/app/describe'
import { loadDomain, writeApp } from '../../support/domain'
import { first, third } from '../../model/migrations/schema-apps'

/** An event's fields before and after a change, and what the build says. One app holds them all, for speed. */
const changes: Record<string, [string, string, string?]> = {
  Renamed: ['a!: string', 'b?: string', 'Renamed lost a and gained b'],
  Retyped: ['a!: string', 'a!: number', 'Retyped.a may hold string, and is now number'],
  Required: ['', 'a!: string', 'Required.a is new, and has neither a default nor a `?`'],
  Tightened: ['a?: string', 'a!: string', 'Tightened.a may hold undefined'],
  Undefaulted: ['a = 1', 'a!: number', 'Undefaulted.a lost its default'],
  Narrowed: ["a!: 'x' | 'y' | 'z'", "a!: 'x' | 'y'", 'Narrowed.a may hold "z"'],
  Deep: ['a!: { b: Date }[]', 'a!: { b: string }[]', 'Deep.a[].b may hold date'],
  Mapped: ['a!: Map<string, number>', 'a!: Map<string, bigint>', 'Mapped.a[] may hold number'],
  Reclassed: ['a!: Cash', 'a!: Money', "If Cash was only renamed, give it @storedAs('Cash')"],
  Subclassed: ['a!: Pet', 'a!: Pet', 'Subclassed.a may hold the class Cat'],
  Renumbered: ['a!: Action', 'a!: Action', 'Renumbered.a stores Cancel as 1, and the enum now gives it 2'],
  Appended: ['a!: Size', 'a!: Size'],
  Optional: ['a!: string', 'a!: string; b?: number; c = 1'],
  Widened: ["a!: 'x' | 'y'; b!: number; c!: Date", 'a!: string; b!: number | null; c!: unknown'],
  Dropped: ['a!: string; b!: string', 'a!: string'],
  Recursive: ['a!: Tree', 'a!: Branch'],
}

function source(side: 0 | 1, more: string): string {
  const events = Object.entries(changes).map(([name, it]) => `@Notification export class ${name} { ${it[side]} }`)
  return `import { Entity, Event, Notification, reduces } from 'varve'
    export class Pet { name!: string }
    @Event export class Moved { entityID() { return 'a' } }
    @Event export class Kept { entityID() { return 'a' } }
    ${more}\n${events.join('\n')}`
}

const describeSource = async (text: string) =>
  describeApp((await loadDomain(writeApp({ 'src/app.ts': text }))).domain, 'local')

const only = (description: AppDescription, name: string): AppDescription => ({
  ...description,
  storedEvents: name in description.storedEvents ? { [name]: description.storedEvents[name] } : {},
})

function recorded(description: AppDescription): string {
  const directory = writeApp({})
  guardShapes(directory, description, 'update')
  return directory
}

const recordIn = (directory: string) => fs.readFileSync(path.join(directory, RECORD_FILE), 'utf8')

let before: AppDescription
let after: AppDescription

beforeAll(async () => {
  before = await describeSource(
    source(
      0,
      `export class Cash { n!: number }
      export class Cat extends Pet {}
      export enum Action { Remind, Cancel }
      export enum Size { Small, Large }
      interface Tree { children: Tree[] }
      @Notification export class Removed {}
      @Entity export class A { @reduces(Moved) static m() { return new A() } }
      @Entity export class Old { @reduces(Kept) static k() { return new Old() } }`,
    ),
  )
  after = await describeSource(
    source(
      1,
      `export class Money { n!: number }
      export enum Action { Remind, Refund, Cancel }
      export enum Size { Little, Large, Huge }
      interface Branch { children: Branch[]; label?: string }
      @Entity export class A {}
      @Entity export class B { @reduces(Moved) static m() { return new B() } }
      @Entity export class New { @reduces(Kept) static k() { return new New() } }`,
    ),
  )
}, 60_000)

const unsafe = [
  ...Object.entries(changes).flatMap(([name, [, , message]]) => (message ? [[name, message]] : [])),
  ['Retyped', '@toVersion(2, { fromSchema: RetypedV1, toSchema: Retyped })'],
  ['Removed', "If its class was renamed, give it @storedAs('Removed')"],
  ['Moved', 'src/app.ts:3: Moved is stored as an event of A, and is now an event of B. Stored events cannot move'],
  ['Kept', "give New @storedAs('Old')"],
]

it.each(unsafe)('refuses the change to %s, and leaves the record alone: %s', (name, message) => {
  const directory = recorded(only(before, name))
  const record = recordIn(directory)
  expect(() => guardShapes(directory, only(after, name), 'update')).toThrow(message)
  expect(guardShapes(directory, only(after, name), 'warn').warnings[0].message).toContain('--accept-shapes')
  expect(recordIn(directory)).toBe(record)

  guardShapes(directory, only(after, name), 'accept')
  expect(guardShapes(directory, only(after, name), 'check')).toEqual({ warnings: [], record: 'current' })
})

it.each(['Appended', 'Optional', 'Widened', 'Dropped', 'Recursive'])(
  'records the safe change to %s, when asked to',
  (name) => {
    const directory = recorded(only(before, name))
    const states = (['check', 'update', 'update'] as const).map((mode) =>
      guardShapes(directory, only(after, name), mode),
    )
    expect(states.map(({ record }) => record)).toEqual(['behind', 'written', 'current'])
  },
)

it('remembers a dropped field, which cannot come back with another type', () => {
  const withFields = (fields): AppDescription => ({
    ...before,
    storedEvents: { Dropped: { ...before.storedEvents.Dropped, versions: [{ fields }] } },
  })
  const directory = recorded(withFields({ a: ['string'] }))
  guardShapes(directory, withFields({}), 'update')
  expect(() => guardShapes(directory, withFields({ a: ['number', 'undefined'] }), 'check')).toThrow('may hold string')
})

it('passes migrations and former names, and then holds the code to every version', async () => {
  const [old, migrated] = [await describeSource(first), await describeSource(third)]
  const directory = recorded(old)
  expect(guardShapes(directory, migrated, 'update').record).toBe('written')
  expect(() => guardShapes(directory, old, 'check')).toThrow('Put back its migration with @toVersion(2)')

  const { Paid } = migrated.storedEvents
  const careless = { ...migrated.storedEvents, Paid: { ...Paid, versions: Paid.versions.with(0, Paid.versions[1]) } }
  expect(() => guardShapes(directory, { ...migrated, storedEvents: careless }, 'check')).toThrow(
    'Keep PaidV1 as version 1 was stored',
  )
}, 60_000)

it.each(['<<<<<<< HEAD', 'null', '{ "format": 1, "events": { "A": {} } }'])('refuses the record %s', (text) => {
  const directory = writeApp({ [RECORD_FILE]: text })
  expect(() => guardShapes(directory, before, 'update')).toThrow('Restore it from version control')
})

it('fails a build, which then writes no bundle', async () => {
  const directory = writeApp({
    'src/a.ts': "import { Notification } from 'varve'\n@Notification export class Retyped { a!: number }",
    [RECORD_FILE]: recordIn(recorded(only(before, 'Retyped'))),
  })
  await expect(buildApp({ directory, environment: 'local' })).rejects.toThrow('src/a.ts:2: Stored Retyped events')
  expect(fs.readdirSync(path.join(directory, '.varve'))).toEqual([])
}, 60_000)
