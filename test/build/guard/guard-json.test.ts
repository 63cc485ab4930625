import fs from 'node:fs'
import path from 'node:path'
import type { AppDescription } from '../../../lib/build/description'
import { buildApp } from '../../../lib/build/build'
import { type GuardMode, guardShapes } from '../../../lib/build/guard/guard'
import { readSource } from '../../../lib/build/source/read'
import { describeApp } from '../../../lib/hosts/app/describe'
import { loadDomain, writeApp } from '../../support/domain'

const nodes = Array.from({ length: 14 }, (_, index) => `Node${index}`)

/** In these sources, `«a¦b»` is `a` before the change and `b` after it. */
const shared = `
  interface Line { «amount¦cents»: number }
  interface Card { kind: 'card'; «amount¦cents»: number }
  interface Gift { kind: 'gift'; code: string; «amount¦cents»: number }
  type Tree = Line | Tree[]
  type Json = string | number | null | Json[] | { [key: string]: Json }
  ${nodes.map((it) => `interface ${it} { kind: '${it}'; left: Expression; right?: Expression }`).join('\n')}
  type Expression = ${nodes.join(' | ')} | Leaf
  interface Leaf { kind: 'leaf'; line: Line }
  interface Left { kind: 'left'; next: ToLeft }; interface ToLeft { back: Left }
  interface Right { kind: 'right'; next: ToRight }; interface ToRight { back: Right }
  export class Coin { «amount¦cents» = 0 }`

/** The type of the field `a`, and what the build says of its change. */
const changes: Record<string, [type: string, message?: string]> = {
  Named: ['Card | Gift', 'a lost amount and gained cents'],
  Inline: ["{ kind: 'x'; n: number } | { kind: 'y'; «n¦m»: number }", 'a lost n and gained m'],
  Swapped: ["{ kind: 'x'; «n¦m»: number } | { kind: 'y'; «m¦n»: number }", 'a lost n and gained m'],
  Shadowed: ['{ id: string } | { id: string; «n¦m»: number }', 'a lost n and gained m'],
  BesideRecord: ['Line | Record<string, unknown>', 'a lost amount and gained cents'],
  BesideObject: ['Line | object', 'a lost amount and gained cents'],
  Keyed: ['Record<string, Line>', 'a[] lost amount and gained cents'],
  KeyedClass: ['Record<string, Coin>[]', 'a[][] lost amount and gained cents'],
  Dashed: ["{ '«x-a¦x-b»': number }", 'a lost x-a and gained x-b'],
  Pair: ['[string, Line]', 'a[1] lost amount and gained cents'],
  Rest: ['[string, ...Line[]]', 'a[] lost amount and gained cents'],
  Reordered: ['«[string, number]¦[number, string]»', 'a[0] may hold string, and is now number'],
  Longer: ['[string«¦, number»]', 'a[1] is new'],
  Shorter: ['[number«, number¦»]', 'a[1] is gone'],
  Fixed: ['«number[]¦[number?]»', 'a may have any length'],
  Closed: ['«Record<string, number>¦{ n?: number }»', 'a may hold any key'],
  IntoUnion: ['«number¦{ cents: number } | { points: number }»', 'a may hold number, and is now a plain object'],
  Narrowed: ['«unknown¦Record<string, number>»', 'a may hold anything'],
  LostMember: ["{ kind: 'x' } | { kind: 'y' }« | { kind: 'z' }¦»", 'a.kind may hold "z"'],
  LostLiteral: ["number | 'all'« | 'none'¦»", 'a may hold "none"'],
  Nested: ['Tree', 'a[] lost amount and gained cents'],
  Recursive: ['Expression', '.line lost amount and gained cents'],
  Same: ['Json | { of: { n: number } } | { of: { m: string } } | [Date] | Set<string> | boolean'],
  Mutual: ['[Left | Right, ToLeft | ToRight]'],
  NewMember: ["«¦{ kind: 'w'; m: string } | »{ kind: 'x'; n: number } | { kind: 'y' }"],
  NewOptional: ["{ kind: 'x'; n: number«¦; m?: string» } | { kind: 'y' }"],
  Turned: ['«{ n: number } | { m: string }¦{ m: string } | { n: number }»'],
  Widened: ['{ n: number }«¦ | { m: string } | string»'],
  Opened: ['«{ n: number }¦Record<string, number>»'],
  Listed: ['«[number, number]¦number[]»'],
  Extended: ['[string«¦, number?»]'],
  Unknown: ['«[string] | { n: number }¦unknown»'],
}

const side = (text: string, which: 1 | 2) => text.replace(/«([^¦]*)¦([^»]*)»/g, `$${which}`)

const source = `import { Command, Notification } from 'varve'
  ${shared}
  ${Object.entries(changes)
    .map(
      ([name, [type]]) => `@Notification export class ${name}Event { a!: ${type} }
        @Command({}) export class ${name}Command { a!: ${type}; static handle(): void {} }`,
    )
    .join('\n')}`

let before: AppDescription
let after: AppDescription
/** As the first release saw the app, with nothing inside JSON. */
let released: AppDescription

beforeAll(async () => {
  const open = async (which: 1 | 2) => {
    const directory = writeApp({ 'src/app.ts': side(source, which) })
    const { domain } = await loadDomain(directory)
    expect(JSON.stringify(domain.manifest)).not.toContain('interior')
    return [describeApp(domain, 'local', false, readSource(directory).interiors), describeApp(domain, 'local')]
  }
  ;[before, released] = await open(1)
  ;[after] = await open(2)
}, 60_000)

describe.each(['Event', 'Command'])('inside the JSON of a stored %s', (kind) => {
  function guard(directory: string, description: AppDescription, name: string, mode: GuardMode) {
    const storedEvents = kind === 'Event' ? { [name + kind]: description.storedEvents[name + kind] } : {}
    const timed = kind === 'Command' ? [name + kind] : []
    return guardShapes(directory, { ...description, storedEvents }, mode, [], { timed, hasQueue: false })
  }
  const all = Object.entries(changes).map(([name, [, message]]) => [name, message] as const)

  test.each(all.filter(([, message]) => message))('the change %s is refused: %s', (name, message) => {
    const directory = writeApp({})
    guard(directory, before, name, 'update')
    expect(guard(directory, before, name, 'check').record).toBe('current')
    expect(() => guard(directory, after, name, 'update')).toThrow(message)
  })

  test.each(all.filter(([, message]) => !message).map(([name]) => name))('the change %s passes', (name) => {
    const directory = writeApp({})
    guard(directory, before, name, 'update')
    guard(directory, after, name, 'update')
    expect(guard(directory, after, name, 'check').record).toBe('current')
  })

  test.each(all)('a record without the interior of %s passes, and guards it once rewritten', (name, message) => {
    const directory = writeApp({})
    guard(directory, released, name, 'update')
    guard(directory, before, name, 'update')
    expect(guard(directory, after, name, 'warn').warnings).toHaveLength(message ? 1 : 0)
  })
})

test('a build refuses a rename inside a union until it has its migration', async () => {
  const text = `import { Command, type Register, SchemaMigration, toVersion } from 'varve'
    ${shared}
    @Command({}) export class Pay { constructor(readonly by: Card | Gift) {} static handle(): void {} }
    export function plan(register: Register, pay: Pay): void { register.schedule(pay, { after: 1 }) }`
  const migration = `
    export class PayV1 { by!: { kind: 'card'; amount: number } | { kind: 'gift'; code: string; amount: number } }
    @SchemaMigration(Pay) export class ToCents {
      @toVersion(2, { fromSchema: PayV1, toSchema: Pay }) up({ by }: PayV1) { return new Pay({ ...by, cents: by.amount }) }
    }`
  const directory = writeApp({ 'src/app.ts': '' })
  const build = (app: string) => {
    fs.writeFileSync(path.join(directory, 'src/app.ts'), app)
    return buildApp({ directory, environment: 'local', shapes: 'update', local: true })
  }
  await build(side(text, 1))
  await expect(build(side(text, 2))).rejects.toThrow('Pay.by lost amount and gained cents')
  expect((await build(side(text, 2) + migration)).record).toBe('written')
}, 60_000)
