import { readManifest } from '../../lib/build/source/read'
import { writeApp } from '../support/domain'

const { name, shapes, enums } = readManifest(
  writeApp({
    'package.json': '{ "name": "shop" }',
    'tsconfig.json': '{ "compilerOptions": { "strict": false, "paths": { "@shared/*": ["./shared/*"] } } }',
    'shared/money.ts': `
      export class Money {
        constructor(readonly cents: bigint, readonly currency = 'EUR') {}
        get text() { return this.cents + this.currency }
      }
      export class Unused {}`,
    'src/globals.d.ts': `interface Ambient { a: string }`,
    'src/kinds.ts': `
      import { Event, UUID } from 'varve'
      import { Money } from '@shared/money'
      enum Status { Open = 'open', Closed = 'closed' }
      enum Level { Low, High }
      enum Only { One = 'one' }
      type Stage = 'in-progress' | 'in_progress' | 'done' | 'true' | '2nd'
      interface Tree { label: string; children: Tree[]; parent?: Tree }
      type Point = { x: number; y: number }
      interface Page<T> { items: T[] }
      class Box<T> { constructor(readonly value: T) {} }
      class Card { readonly last4!: string }
      class Cash { readonly change!: number }
      type Payment = Cash | Card
      type Json = string | number | Json[] | { [key: string]: Json }
      type Nested = Nested[]
      class InRecord { a!: string }
      @Event export class Kinds {
        id!: UUID; text!: string; count!: number; flag!: boolean; big!: bigint; when!: Date
        idOrText!: UUID | string; branded!: string & { brand: 'email' }; template!: \`a-\${string}\`; dice!: 1 | 2
        maybe?: string; nullable!: number | null; both?: boolean | null
        list!: string[]; frozen!: readonly Date[]; grid!: Array<Array<number | null>>
        set!: ReadonlySet<UUID>; map!: Map<string, Money>
        status!: Status; level?: Level; only!: Only; stage?: Stage; side!: 'left' | 'right'
        tree!: Tree; point!: Point; inline!: { deep: { at: Date } }; ambient!: Ambient
        page!: Page<Point>; box!: Box<Date>; partial!: Partial<Point>; picked!: Pick<Money, 'cents'>
        fixed!: Readonly<Money>; merged!: Point & { z: number }
        payment?: Payment; either!: Cash | Card
        anything: any; record!: Record<string, InRecord>; tuple!: [string, number]; mixed!: string | number
        json!: Json; nested!: Nested; headers!: { 'content-type': string }; shapes!: Point | Tree
      }`,
    'src/fields.ts': `
      import { Entity, Notification, field, partitionKey, UUID } from 'varve'
      abstract class Base { constructor(readonly id: UUID) {} audit?: { by: string } }
      @Entity class Account extends Base {
        static count = 0
        @field() readonly owner: string
        @field((type) => Number) balance = 0
        readonly currency = 'EUR'
        private pin = ''
        constructor(id: UUID, owner = 'nobody', protected readonly note?: string) { super(id); this.owner = owner }
        get rich() { return this.balance > 100 }
        close() {}
      }
      class Savings extends Account { rate = 1 }
      class Sibling extends Base { callback = () => 1 }
      @Entity class Computed { id: UUID; constructor(seed: number) { this.id = String(seed) } }
      class Helper { #secret = 1 }
      @Notification() class ByProperty { @partitionKey region!: string; other!: string }
      @Notification() class ByParameter { constructor(@partitionKey readonly region: string) {} }`,
    'src/views.ts': `
      import { ReadModel, projects, UUID } from 'varve'
      import { Money } from '@shared/money'
      class Hidden { a = 1; get b() { return 2 } }
      class Author { name = ''; get initial() { return this.name.charAt(0) } }
      @ReadModel export class View {
        id!: UUID
        total!: Money
        private hidden!: Hidden
        get authors(): Promise<Author[]> { return Promise.resolve([]) }
        private get internal() { return () => 1 }
        @projects(Author, 'name')
        static project() {}
      }`,
    'src/commands.ts': `
      import { Command, Register, UUID } from 'varve'
      @Command export class Silent { static async handle(command: Silent, register: Register) {} }
      @Command export class Untyped { handle(register) { register.events(missing.thing()) } }
      @Command export class Declared { static async handle(): Promise<UUID | undefined> { return undefined } }
      @Command export class Inferred { async handle() { return { total: 1, at: new Date() } } }
      @Command export class Broken { static handle() { return missing.thing() } }
      @Command export class Heir extends Declared {}
      const wrong: number = 'an ordinary type error'`,
    'src/a.ts': `import { Event } from 'varve'
      interface Item { a: string }
      class Twin {}
      @Event export class A { item!: Item }`,
    'src/b.ts': `import { Event } from 'varve'
      interface Item { b: string }
      class Twin {}
      @Event export class B { item!: Item }`,
    'src/spelling/varve.ts': `
      import { Event } from 'varve'
      export { Event as Fact } from 'varve'
      export * from 'varve'
      export const Called = Event()
      export function Wrapped(target: any) { Event(target) }`,
    'src/spelling/uses.ts': `
      import * as v from 'varve'
      import { Event as Renamed } from 'varve'
      import { Fact, Called, Wrapped, Entity } from './varve'
      const { Event: Taken } = v
      function Event(target: unknown) { v.UUID.generate() }
      @Renamed class ByAlias { a = 1 }
      @v.Event() class ByNamespace { a = 1 }
      @Fact class ByReexport { a = 1 }
      @Entity class ByStar { a = 1 }
      @Called class ByConstant { a = 1 }
      @Wrapped class ByWrapper { a = 1 }
      @Taken class ByDestructuring { a = 1 }
      @Event class Impostor { a = 1 }`,
    'src/a.test.ts': 'class InTest {}',
    'src/a.spec.ts': 'class InSpec {}',
  }),
)

const fieldOf = (shape, name) => shapes[shape].fields.find((field) => field.name === name)
const namesIn = (shape) => shapes[shape].fields.map((field) => field.name)
const object = (name) => ({ kind: 'object', name })
const [string, number, date, json] = ['string', 'number', 'date', 'json'].map((kind) => ({ kind }))

describe('types', () => {
  test.each(
    Object.entries({
      id: { kind: 'id' },
      text: string,
      count: number,
      flag: { kind: 'boolean' },
      big: { kind: 'bigint' },
      when: date,
      idOrText: string,
      branded: string,
      template: string,
      dice: number,
      maybe: { ...string, optional: true },
      nullable: { ...number, nullable: true },
      both: { kind: 'boolean', optional: true, nullable: true },
      list: { kind: 'array', of: string },
      frozen: { kind: 'array', of: date },
      grid: { kind: 'array', of: { kind: 'array', of: { ...number, nullable: true } } },
      set: { kind: 'set', of: { kind: 'id' } },
      map: { kind: 'map', key: string, of: object('Money') },
      status: { kind: 'enum', name: 'Status' },
      level: { kind: 'enum', name: 'Level', optional: true },
      only: { kind: 'enum', name: 'Only' },
      stage: { kind: 'enum', name: 'Stage', optional: true },
      side: { kind: 'enum', name: 'KindsSide' },
      tree: object('Tree'),
      point: object('Point'),
      inline: object('KindsInline'),
      ambient: object('Ambient'),
      page: object('PageOfPoint'),
      box: object('BoxOfDate'),
      partial: object('PartialOfPoint'),
      picked: object('KindsPicked'),
      fixed: object('Money'),
      merged: object('KindsMerged'),
      payment: { kind: 'union', name: 'Payment', members: ['Card', 'Cash'], optional: true },
      either: { kind: 'union', name: 'CardOrCash', members: ['Card', 'Cash'] },
      anything: { ...json, optional: true, nullable: true },
      record: json,
      tuple: json,
      mixed: json,
      json,
      nested: { kind: 'array', of: json },
      headers: json,
      shapes: json,
    }),
  )('the field %s is read as %j', (name, type) => {
    expect(fieldOf('Kinds', name)?.type).toEqual(type)
  })

  test('enums keep their values, under names that GraphQL accepts', () => {
    expect(enums).toEqual({
      Status: { Open: 'open', Closed: 'closed' },
      Level: { Low: 0, High: 1 },
      Only: { One: 'one' },
      Stage: { _2nd: '2nd', done: 'done', in_progress2: 'in-progress', in_progress: 'in_progress', _true: 'true' },
      KindsSide: { left: 'left', right: 'right' },
    })
  })

  test('a recursive type refers to itself by name', () => {
    expect(shapes.Tree).toEqual({
      kind: 'interface',
      at: 'src/kinds.ts:8',
      fields: [
        { name: 'label', type: string },
        { name: 'children', type: { kind: 'array', of: object('Tree') } },
        { name: 'parent', type: { ...object('Tree'), optional: true } },
      ],
    })
  })

  test('an inline type is named after the field that declares it', () => {
    expect(fieldOf('KindsInlineDeep', 'at')?.type).toEqual(date)
    expect(fieldOf('Savings', 'audit')?.type).toMatchObject(object('BaseAudit'))
    expect(namesIn('KindsMerged')).toEqual(['x', 'y', 'z'])
  })

  test('an instantiation of a generic has the fields of its arguments', () => {
    expect(fieldOf('PageOfPoint', 'items')?.type).toEqual({ kind: 'array', of: object('Point') })
    expect(fieldOf('PartialOfPoint', 'x')?.type).toEqual({ ...number, optional: true })
    expect(shapes.BoxOfDate).toMatchObject({ kind: 'class', generic: 'Box', fields: [{ name: 'value', type: date }] })
  })

  test('interfaces of one name are told apart by their files', () => {
    expect([fieldOf('A', 'item')?.type, fieldOf('B', 'item')?.type]).toEqual([object('AItem'), object('BItem')])
    expect([namesIn('AItem'), namesIn('BItem')]).toEqual([['a'], ['b']])
  })
})

describe('classes', () => {
  test('fields come from properties and parameters, inherited ones first', () => {
    expect(shapes.Account).toEqual({
      kind: 'class',
      at: 'src/fields.ts:4',
      parameters: ['id', 'owner', 'note'],
      fields: [
        { name: 'id', type: { kind: 'id' } },
        { name: 'audit', type: { ...object('BaseAudit'), optional: true } },
        { name: 'owner', type: string, defaulted: true },
        { name: 'balance', type: number, defaulted: true },
        { name: 'currency', type: string, defaulted: true },
        { name: 'pin', type: string, defaulted: true, hidden: true },
        { name: 'note', type: { ...string, optional: true }, hidden: true },
      ],
    })
  })

  test('a constructor that needs more than the fields is not offered', () => {
    expect(shapes.Computed.parameters).toBeUndefined()
  })

  test('subclasses and classes inside JSON are read, and other classes are only named', () => {
    expect(namesIn('Savings')).toEqual([...namesIn('Account'), 'rate'])
    expect(shapes.Savings.parameters).toEqual(['id', 'owner', 'note'])
    expect(namesIn('InRecord')).toEqual(['a'])
    expect(shapes.Sibling).toEqual({ kind: 'class', at: 'src/fields.ts:15', fields: [] })
    expect(shapes.Helper).toMatchObject({ fields: [], opaque: true })
  })

  test.each(['Twin', 'InTest', 'InSpec', 'Unused'])('%s is left out', (name) => {
    expect(shapes).not.toHaveProperty(name)
  })

  test('a partition key is found on a property and on a parameter', () => {
    expect(shapes.ByProperty.fields.map((field) => field.partitionKey)).toEqual([true, undefined])
    expect(fieldOf('ByParameter', 'region')?.partitionKey).toBe(true)
  })

  test('getters count on read models and on what they expose', () => {
    expect(namesIn('View')).toEqual(['id', 'total', 'hidden', 'authors'])
    expect(fieldOf('View', 'authors')).toMatchObject({ computed: true, type: { kind: 'array', of: object('Author') } })
    expect(fieldOf('Author', 'initial')).toEqual({ name: 'initial', computed: true, type: string })
    expect(fieldOf('Money', 'text')?.computed).toBe(true)
    expect(namesIn('Hidden')).toEqual(['a'])
  })

  test('the manifest names the app and places its decorated methods', () => {
    expect(name).toBe('shop')
    expect(shapes.View.methods).toEqual({ project: 'src/views.ts:13' })
  })

  test.each(['Alias', 'Namespace', 'Reexport', 'Star', 'Constant', 'Wrapper', 'Destructuring'])(
    'a decorator is recognised by way of: %s',
    (way) => expect(namesIn(`By${way}`)).toEqual(['a']),
  )

  test("another decorator of the same name is not Varve's", () => {
    expect(namesIn('Impostor')).toEqual([])
  })
})

describe('results', () => {
  test.each([
    ['Silent', { kind: 'void' }],
    ['Untyped', { kind: 'void' }],
    ['Declared', { kind: 'id', optional: true }],
    ['Heir', { kind: 'id', optional: true }],
    ['Inferred', object('InferredResult')],
    ['Broken', { ...json, optional: true, nullable: true }],
  ])('%s answers with %j', (command, result) => {
    expect(shapes[command].result).toEqual(result)
  })

  test('an inferred object has its fields', () => {
    expect(shapes.InferredResult.fields).toEqual([
      { name: 'total', type: number },
      { name: 'at', type: date },
    ])
  })

  test("a result is inferred through Node's types where the app has them", () => {
    const app = writeApp({
      'node_modules/@types/node/index.d.ts': `declare module 'node:os' { export function hostname(): string }`,
      'src/a.ts': `import { Command } from 'varve'
        import { hostname } from 'node:os'
        @Command export class Where { static handle() { return hostname() } }`,
    })
    expect(readManifest(app).shapes.Where.result).toEqual(string)
  })
})
