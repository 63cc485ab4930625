import { command, editing, npm, starting } from './changing'
import { bank, type Edit, type Files } from './edits'

const fees = `export const fees = { flat: 1, tiers: [1, 2] }
  export const feeOf = (n: number) => n * fees.flat
  export class Money# { constructor(readonly cents#: number) {} add(n) { return new Money#(n) } static of(n) { return new Money#(n) } }`

/** The reducer uses all of `fees.ts`, and so may `other.ts`. */
const beside = (other: string): Files =>
  bank(
    { top: `import { feeOf, Money# } from './fees'`, balance: 'Money#.of(feeOf(1)).cents#' },
    {
      'fees.ts': fees,
      'other.ts': `import { fees, feeOf, Money# } from './fees'; import { Account#, Paid#, Row# } from './account'\n${other}`,
    },
  )

export const harmless: Edit[] = [
  ['comments', bank({ balance: '«1¦/* one */ 1 // cent\n»', entity: '«¦/** Doc. */» f() {}' })],
  [
    'formatting',
    bank({
      top: `«const f = x => ({ 'a': "b", c: [1000, .5] });;¦const f = (x) => ({\n  a: 'b',\n  c: [1_000, 0.5,],\n})»`,
      balance: '«f(1)¦(f(1,))»',
    }),
  ],
  [
    'types',
    bank({
      top: '«function f(n) { return n }¦function f(n: 1): 1; function f<T>(this: void, n?: T): T { return n! as T satisfies T }»',
      balance: 'f(1)',
    }),
  ],
  ['modifiers and declared fields', bank({ entity: '«f() {}¦private f() {}; @field() readonly note?: string»' })],
  ['a wider union', bank({ fields: `readonly kind: 'a' | 'b' «¦| 'c'»` })],
  ['the order of methods', bank({ entity: '«a() {} b() {}¦b() {} a() {}»' })],
  ['a constant that a parameter hides', bank({ top: 'const event = «1¦2»' })],
  ['a command in the same file', bank({ top: command('return «1¦2»') })],
  ['a new command', beside(`«¦${command('return Varve.entity(Account#, String(feeOf(fees.tiers[0])))')}»`)],
  ['a handler of its event', beside('@EventHandler(Paid#) class On# { static handle() { return [fees, «1¦2»] } }')],
  [
    "a command's constants",
    beside(command('LIMIT.add(most)', 'const LIMIT = Money#.of(«1¦2»), most = feeOf(fees.flat * «1¦2»)')),
  ],
  [
    'a decorator on a command',
    beside('const logged = (m) => m; @Command() class Pay# { @logged static handle() { void [Account#, «1¦2»] } }'),
  ],
  ['a method of a service that is made on load', starting('', 'const desk = new Desk#()')],
  ['a set that is made of its list', editing(`['EUR']`, '«¦const known = new Set(table)»')],
  ['a text that is made of its list', editing(`['EUR']`, `const hint = '«a¦b»' + table.map((it) => it + 1).join()`)],
  ['a number that is taken from its table', editing('{ max: 5 * 60, of: [{}] }', 'const most = [table.max, «1¦2»]')],
  ['the type of its table', editing('{ max: 5 } «¦as Record<string, any>»', 'const most = [table.max]')],
  [
    'a wrapped helper that loads the entity',
    beside(`const named = (f) => { f.label = 'x'; return f }
      const load = named(async (id) => (await Varve.entity(Account#, id)) ?? '«No¦No such» account')`),
  ],
  [
    'a decorated command that loads the entity',
    beside(`const logged = (it) => { const { handle } = it; it.handle = () => handle() }
      @logged @Command() class Pay# { static handle() { return Varve.entity(Account#, '«a¦b»') } }`),
  ],
  ['a list that has the entity', beside('export const all = [Account#, Paid#, «1¦2»]')],
  [
    'another entity with the same base',
    bank({ top: 'class Base# {} @Entity class Other# extends Base# { n = «1¦2» }', balance: 'new Base#()' }),
  ],
  ['the settings', beside(`Varve.configure('e#', (config) => { config.scanBudget = feeOf(«1¦2») })`)],
  [
    'another export of a barrel',
    bank(
      { top: `import * as all from './index'`, balance: 'all.a' },
      {
        'index.ts': `export * from './a'; export * from './b'`,
        'a.ts': 'export const a = 1',
        'b.ts': 'export const b = «1¦2»',
      },
    ),
  ],
  [
    'a helper that moves to another file',
    bank(
      { top: `«const flat = 1; function fee() { return flat }¦import { fee } from './a'»`, balance: 'fee()' },
      { 'a.ts': '«¦export function fee() { return flat }; export const flat = 1»' },
    ),
  ],
  [
    'a helper that moves with its package',
    bank(
      { top: `«import { n } from 'fees#'; const fee = () => n¦import { fee } from './a'»`, balance: 'fee()' },
      {
        'a.ts': `«¦import { n } from 'fees#'; export const fee = () => n»`,
        ...npm('fees#', { 'index.js': 'exports.n = 1' }),
      },
    ),
  ],
  [
    "a JSON file's layout",
    bank({ top: `import fees from './a.json'`, balance: 'fees.a' }, { 'a.json': '«{"a":1}¦{\n  "a": 1\n}\n»' }),
  ],
  [
    "a command's package",
    bank(
      { top: command('send()', `import { send } from 'mail#'`) },
      npm('mail#', { 'index.js': 'exports.send = () => «1¦2»' }),
    ),
  ],
  [
    "a command's use of the same package",
    bank(
      { top: `import z from 'z#'`, balance: 'z.number()' },
      {
        'a.ts': command('z.set(z.object(«1¦2»))', `import z from 'z#'`),
        ...npm('z#', { 'index.js': '' }),
      },
    ),
  ],
  [
    'a file of a package that is not bundled',
    bank(
      { top: `import { n } from 'fees#'`, balance: 'n' },
      npm('fees#', { 'index.js': 'exports.n = 1', 'cli.js': '«1¦2»' }),
    ),
  ],
  ['authorizeReadEvents', bank({ entityDecorator: `@Entity«¦({ authorizeReadEvents: 'all' })»` })],
  [
    "a read model's options",
    bank({
      top: '@Role() class Admin# {}',
      rowOptions: `«¦{ authorize: [Admin#], before: [(it) => it], indexes: [{ by: 'total' }], aggregates: true }»`,
    }),
  ],
  [
    'options in a constant',
    bank({ top: `const options = { indexes: [{ «by¦sort»: 'total' }] }`, rowOptions: 'options' }),
  ],
  [
    'a getter that only queries read',
    bank({ total: '[1][account.balance - 1]', row: '«¦get label(): string { return String(this.total) }»' }),
  ],
  ['a static helper that only queries call', bank({ row: 'static top() { return «1¦2» }' })],
]
