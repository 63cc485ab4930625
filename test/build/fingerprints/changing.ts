import { bank, type Edit, type Files } from './edits'

export const command = (body: string, top = ''): string =>
  `${top}\n@Command({ authorize: 'all' }) export class Pay# { static handle() { ${body} } }`

export const npm = (name: string, files: Files, more = ''): Files => ({
  [`/node_modules/${name}/package.json`]: `{ "name": "${name}", "version": "1.0.0" ${more} }`,
  ...Object.fromEntries(Object.entries(files).map(([file, text]) => [`/node_modules/${name}/${file}`, text])),
})

const using = (top: string, balance: string, others?: Files): Files => bank({ top, balance }, others)

/** The reducer reads a table and a variable, which `other.ts` imports too. */
const sharing = (other: string, more = ''): Files =>
  using(`import { rates, rate } from './rates'`, `rates.get('EUR')! * rate`, {
    'rates.ts': `export const rates = new Map<string, number>(); export let rate = 1
      export function setRate(to: number) { rate = to }
      ${more}`,
    'other.ts': `import * as all from './rates'; import { rates, setRate } from './rates'\n${other}`,
  })

/** The reducer asks a package for something that `a.ts` may register. */
const registering = (code: string): Files =>
  using(`import { unit } from 'units#'`, `unit('box')`, {
    'a.ts': `import * as units from 'units#'; ${code}`,
    ...npm('units#', { 'index.js': '' }),
  })

/** A method changes the reducer's table under another name, which counts only if it runs on load. */
export const starting = (members: string, code: string): Files =>
  sharing(`class Desk# { ${members} fill() { const same = rates; same.set('EUR', «1¦2») } }\n${code}`)

export const editing = (table: string, code: string): Files =>
  using(`import { table } from './table'`, 'table[0]', {
    'table.ts': `export const table = ${table}`,
    'a.ts': `import { table } from './table'; ${code}`,
  })

const holding = (type: string, values: string): Files =>
  bank(
    { top: `import type * as v from './values'`, fields: `readonly fee: ${type}`, balance: 'event.fee.cents#()' },
    { 'values.ts': values },
  )

const migration = (subject: string): string => `import { ${subject} } from './account'
  class Old# { constructor(readonly id: string) {} }
  @SchemaMigration(${subject}) class Migration# {
    @toVersion(2, { fromSchema: Old#, toSchema: ${subject} }) static up(old: Old#) { return new ${subject}(old.id, «1¦2») }
  }`

export const changingBoth: Edit[] = [
  ['a reducer', bank({ balance: 'event.amount * «1¦10»' })],
  ['a sign', bank({ balance: '«+¦-»event.amount' })],
  ['a null', bank({ balance: 'Math.min(«¦null,» 1)' })],
  ['what a namespace exports', using('namespace Fees { «¦export» const flat = 1 }', 'Fees.flat')],
  [
    'a table on a function',
    using('export const fee = () => fee.of.a; fee.of = {}', 'fee()', {
      'a.ts': `import { fee } from './account'; const put = (to) => { to.a = «1¦2» }; put(fee.of)`,
    }),
  ],
  [
    'a value class in JavaScript',
    bank(
      { top: `import type { Fee# } from '../../fee#'`, fields: 'readonly fee: Fee#' },
      { '/fee#.js': 'export class Fee# { cents#() { return «1¦2» } }' },
    ),
  ],
  ['parentheses that matter', bank({ balance: '«(1 + 2)¦1 + 2» * 3' })],
  ['the end of an optional chain', bank({ balance: '«(event?.id)¦event?.id».length' })],
  ['spaces in a string', bank({ balance: `'a« ¦  »b'.length` })],
  ['the part of a loop', using('function f(n) { for («n++;;¦;;n++») return n }', 'f(1)')],
  ['a renamed binding for a default', using('const b = 1; function f({ «a: b¦a = b» }) { return b }', 'f({})')],
  ["an entity's default", bank({ entity: 'limit = «1¦2»' })],
  ["an entity's getter", bank({ entity: 'get free() { return «1¦2» }' })],
  ["an event's default", bank({ fields: 'readonly fee = «1¦2»' })],
  ["an event's getter", bank({ event: 'get net() { return «1¦2» }' })],
  ['a parameter that becomes a field', bank({ fields: '«¦readonly» fee?: number' })],
  ['a stored name', bank({ entityDecorator: `@Entity @storedAs('«A¦B»#')` })],
  ['a base class', using('class A# { x = «1¦2» } class B# extends A# {}', 'new B#().x')],
  ['an enum', using('enum Tier { Low, «¦Middle,» High }', 'Tier.High')],
  ['a namespace', using('namespace Fees { export const flat = «1¦2» }', 'Fees.flat')],
  ['a var in a block', using('if (true) { var flat = «1¦2» }', 'flat')],
  ['a shorthand property', using('const flat = «1¦2»', '({ flat }).flat')],
  [
    'a decorator of the app',
    bank({ top: 'const twice = (m) => (...a) => m(...a) * «2¦3»', entity: '@twice static f() {}' }),
  ],
  [
    'a constant behind a barrel',
    using(`import { fee } from './index'`, 'fee', {
      'index.ts': `export * from './a'`,
      'a.ts': `export { flat as fee } from './b'`,
      'b.ts': 'export const flat = «1¦2»',
    }),
  ],
  [
    'which export a name stands for',
    using(`import { «a as x, b as y¦b as x, a as y» } from './a'`, 'x - y', { 'a.ts': 'export const a = 1, b = 2' }),
  ],
  [
    'which file a name is from',
    using(`import { fee } from './«a¦b»'`, 'fee', { 'a.ts': 'export const fee = 1', 'b.ts': 'export const fee = 2' }),
  ],
  ['a default export', using(`import fee from './a'`, 'fee()', { 'a.ts': 'export default () => «1¦2»' })],
  [
    'a default export by name',
    using(`import fee from './a'`, 'fee', { 'a.ts': 'export default flat; const flat = «1¦2»' }),
  ],
  [
    'a member of a namespace import',
    using(`import { fees } from './a'`, 'fees.flat', {
      'a.ts': `export * as fees from './b'`,
      'b.ts': 'export const flat = «1¦2»',
    }),
  ],
  [
    'a new export of a module that is read whole',
    using(`import * as fees from './a'`, 'fees[event.id]', { 'a.ts': 'export const a = 1 «¦, b = 2»' }),
  ],
  [
    'a file behind a path alias',
    using(`import { fee } from '~/#/a'`, 'fee', {
      'a.ts': 'export const fee = «1¦2»',
      '/tsconfig.json': '{ "compilerOptions": { "paths": { "~/*": ["./src/*"] } } }',
    }),
  ],
  ['a dynamic import', using('', `import('./a').then((it) => it.fee)`, { 'a.ts': 'export const fee = «1¦2»' })],
  [
    'a file that a computed import may load',
    using('', 'import(`./plans/${event.id}.json`)', { 'plans/a.json': '«1¦2»' }),
  ],
  ['a required file', using('', `require('./a').fee`, { 'a.ts': 'export const fee = «1¦2»' })],
  ['a CommonJS file', using(`import { fee } from './a'`, 'fee', { 'a.js': 'exports.fee = «1¦2»' })],
  [
    'JavaScript behind a declaration file',
    using(`import { fee } from './a'`, 'fee', {
      'a.js': 'export const fee = «1¦2»',
      'a.d.ts': 'export const fee: number',
    }),
  ],
  ['a JSON file', using(`import fees from './a.json'`, 'fees.flat', { 'a.json': '{ "flat": "a« ¦»b" }' })],
  [
    'a JSON file with an attribute',
    using(`import fees from './a.json' with { type: 'json' }`, 'fees.flat', { 'a.json': '{ "flat": «1¦2» }' }),
  ],
  [
    'a patched package',
    using(`import { fee } from 'fees#'`, 'fee', npm('fees#', { 'index.js': 'exports.fee = «1¦2»' })),
  ],
  [
    "a package's dependency",
    using(`import { fee } from 'fees#'`, 'fee', {
      ...npm('fees#', { 'index.js': `module.exports = require('deep#')`, 'index.d.ts': 'export const fee: number' }),
      ...npm('deep#', { 'index.js': 'exports.fee = «1¦2»' }),
    }),
  ],
  [
    "a package's entry",
    using(
      `import { fee } from 'fees#'`,
      'fee',
      npm('fees#', { 'a.js': 'exports.fee = 1', 'b.js': 'exports.fee = 2' }, ', "main": "«a¦b».js"'),
    ),
  ],
  [
    'a file that a package loads by pattern',
    using(
      `import { fee } from 'fees#'`,
      'fee',
      npm('fees#', {
        'index.js': `exports.fee = (n) => require('./of/' + n + '.js')`,
        'of/de.js': 'exports.x = «1¦2»',
      }),
    ),
  ],
  [
    'a package behind a barrel',
    using(`import { fee } from './a'`, 'fee', {
      'a.ts': `export * from 'fees#'`,
      ...npm('fees#', { 'index.js': 'exports.fee = «1¦2»' }),
    }),
  ],
  [
    'how a package is set up',
    using(`import Big from 'big#'`, 'Big(1)', {
      'a.ts': `import Big from 'big#'; Big.DP = «1¦2»`,
      ...npm('big#', { 'index.js': '' }),
    }),
  ],
  ['a statement that fills a table', sharing(`rates.set('EUR', «1¦2»)`)],
  ['the order of two statements', sharing('«setRate(1); setRate(2)¦setRate(2); setRate(1)»')],
  [
    'the order of two files',
    { ...sharing('setRate(1)'), 'a.ts': `«¦import './other';» import { setRate } from './rates'; setRate(2)` },
  ],
  [
    'a constant that is taken before or after a change',
    using('let a = 1; «const b = a; a = 2¦a = 2; const b = a»', 'b'),
  ],
  ['the argument of a setter', sharing('all.setRate(«1¦2»)')],
  ['a table that is filled under another name', sharing(`const same = rates; same.set('EUR', «1¦2»)`)],
  [
    'a table that is handed to a helper',
    sharing(`const fill = (to, n) => to.set('EUR', n); const filled = fill(rates, «1¦2»)`),
  ],
  ['a table that a function returns', sharing(`all.table().set('EUR', «1¦2»)`, 'export const table = () => rates')],
  ['a variable that is set in Varve.configure', sharing(`Varve.configure('e#', () => { setRate(«1¦2») })`)],
  [
    'a setting that Varve.configure passes on',
    sharing(`Varve.configure('e#', (config) => { config.env = { a: '«1¦2»' }; setRate(+config.env.a) })`),
  ],
  [
    'the environment that sets a variable',
    sharing(`Varve.configure('«a¦b»', (config) => { config.logPrefix = String(setRate(2)) })`),
  ],
  ['a static block of a command', sharing(`@Command() class Pay# { static { setRate(«1¦2») } static handle() {} }`)],
  ['a handler that writes to a table', sharing(command(`rates.set('EUR', «1¦2»)`))],
  ['a handler that calls a setter', sharing(command('setRate(«1¦2»)'))],
  [
    'a class that registers itself',
    sharing(`const plan = (it) => { rates.set('EUR', new it().fee) }; @plan class Plan# { fee = «1¦2» }`),
  ],
  [
    'state in a closure',
    using(
      'const make = () => { let n; return { get: () => n, put(to) { n = to } } }; export const { get, put } = make()',
      'get()',
      { 'a.ts': `import { put } from './account'; put(«1¦2»)` },
    ),
  ],
  [
    'state in an instance',
    using('class Desk# { n = 0; quote(n) { this.n = n } }; export const desk = new Desk#()', 'desk.n', {
      'a.ts': `import { desk } from './account'; desk.quote(«1¦2»)`,
    }),
  ],
  [
    'a constant that a function makes before or after a change',
    using('let a = 1; const f = () => a; «const b = f(); a = 2¦a = 2; const b = f()»', 'b'),
  ],
  [
    'a constant that a circle of imports reads too early',
    using(`import { b } from './c'`, 'b', {
      'a.ts': `import './«b¦c»'`,
      'b.ts': `import './c'; export const a = 1`,
      'c.ts': `import { a } from './b'; export const b = a ?? 0`,
    }),
  ],
  [
    "a class that a package's decorator registers",
    using(`import { get } from 'di#'`, `get('fee')`, {
      'a.ts': `import { named } from 'di#'; @named('fee') class Fee# { n = «1¦2» }`,
      ...npm('di#', { 'index.js': '' }),
    }),
  ],
  [
    "a plugin's start",
    sharing(`const fill = (to, n) => to.set('EUR', n), plugin = (n) => ({ name: 'p', start: () => fill(rates, n) })
      Varve.configure('e#', (config) => { config.plugins = [plugin(«1¦2»)] })`),
  ],
  [
    "the reducer of a plugin's entity",
    {
      '/plugins/#.ts': `import { Event, Entity, ReadModel, projects, reduces } from 'varve'\n${bank({ balance: '«1¦2»' })['account.ts']}`,
      'a.ts': `import '../../plugins/#'`,
    },
  ],
  [
    'a static field',
    bank(
      { balance: 'this.fee', entity: 'static fee = 0; static charge(n) { this.fee = n }' },
      { 'a.ts': `import { Account# } from './account'; Account#.charge(«1¦2»)` },
    ),
  ],
  [
    'a patch of its prototype',
    bank({}, { 'a.ts': `import { Account# } from './account'; (Account#.prototype as any).f = () => «1¦2»` }),
  ],
  [
    'a mixin',
    bank(
      {},
      {
        'a.ts': `import { Paid# } from './account'; const all = [Paid#]; for (const it of all) Object.assign(it.prototype, { fee: «1¦2» })`,
      },
    ),
  ],
  [
    'a static table that is filled through a list of classes',
    bank(
      { balance: `this.rates.get('a')`, entity: 'static rates = new Map()' },
      { 'a.ts': `import { Account# } from './account'; for (const it of [Account#]) it.rates.set('a', «1¦2»)` },
    ),
  ],
  ['a call of its package whose result is kept', registering(`export const box = units.createUnit('box', «12¦24»)`)],
  ['an instance of a class of its package', registering(`export const box = new units.Unit('box', «12¦24»)`)],
  ['a method that a constructor calls', starting('constructor() { this.fill() }', 'new Desk#()')],
  ['a method that is called by a computed name', starting('', `new Desk#()['fi' + 'll']()`)],
  ['a method that is called through a list', starting('', 'const all = []; all.push(new Desk#()); all[0].fill()')],
  ['a method that the language calls', starting('toString() { this.fill() }', 'String(new Desk#())')],
  [
    'a method that a package may call',
    {
      ...starting('', `import { run } from 'run#'; const ran = run(new Desk#())`),
      ...npm('run#', { 'index.js': '' }),
    },
  ],
  [
    'a method of a plugin',
    starting('', `const desk = new Desk#(); Varve.configure('e#', (config) => { config.plugins = [desk] })`),
  ],
  ['a row of a table that is copied', editing('[{ n: 1 }]', 'for (const it of [...table]) it.n = «1¦2»')],
  ['a row that a table is given later', editing('[]', 'table.push({}); for (const it of table) it.n = «1¦2»')],
  ['a row that a lookup finds', editing(`new Map([['a', {}]])`, `const row = table.get('a'); row.n = «1¦2»`)],
  ["a table that a loop's callback is given", editing('[1]', 'table.forEach((n, at, all) => { all[at] = «1¦2» })')],
  ['a part of a table whose type is untrue', editing('{ a: {} as number }', 'const { a } = table; a.n = «1¦2»')],
  ['a global', using('declare const FEE#: number', 'FEE#', { 'a.ts': '(globalThis as any).FEE# = «1¦2»' })],
  ['a variable that the app sets', using('', 'process.env.FEE#', { 'a.ts': `process.env.FEE# ??= '«1¦2»'` })],
  [
    'a setting that it reads',
    using('', 'Varve.config.env.FEE', { 'a.ts': `Varve.configure('e#', (config) => { config.env.FEE = '«1¦2»' })` }),
  ],
  ['a value class that only a type names', holding('v.Fee#', 'export class Fee# { cents#() { return «1¦2» } }')],
  ['a member of a union', holding('v.A# | v.B#', 'export class A# { a = 1 } export class B# { b# = «1¦2» }')],
  ['a subclass of a value class', holding('v.A#', 'export class A# { a# = 1 } class B# extends A# { b# = «1¦2» }')],
  ['a value class inside JSON', holding('Record<string, [{ a: Set<v.A#> }]>', 'export class A# { a# = «1¦2» }')],
  [
    'a generic value class',
    holding('v.Box#<v.A#>', 'export class Box#<T> { constructor(readonly it#: T) {} } export class A# { a# = «1¦2» }'),
  ],
  [
    'a class that fits an interface',
    holding('v.Fee#', 'export interface Fee# { cents#(): number } class Flat# { cents#() { return «1¦2» } }'),
  ],
  ["an event's migration", bank({}, { 'a.ts': migration('Paid#') })],
  ["an entity's migration", bank({}, { 'a.ts': migration('Account#') })],
]

const other = `@Event export class Set# { constructor(readonly id: string) {} }
  @Entity export class Price# { @reduces(Set#) static set() { return { cents: «1¦2» } } }`

export const changingRow: Edit[] = [
  ['a projection', bank({ total: '«1¦2»' })],
  ['a join', bank({ join: `(it) => ({ total: { «lt¦gt»: it.balance } })` })],
  ['an un-projection', bank({ join: `'id', 'remove'`, row: 'static remove() { return «1¦2» }' })],
  ["a row's default", bank({ row: 'note = «1¦2»' })],
  ['a sequence key', bank({ row: '«¦@sequencedBy» at!: number' })],
  [
    'a getter that a projection reads',
    bank({ total: 'row.next', row: 'get next() { return this.step } get step() { return «1¦2» }' }),
  ],
  [
    'a getter that a projection takes apart',
    bank({ total: '(({ next }) => next)(row)', row: 'get next() { return «1¦2» }' }),
  ],
  ['a getter that a projection may read', bank({ total: 'row[account.id]', row: 'get next() { return «1¦2» }' })],
  ['a static helper of a projection', bank({ total: 'this.sum()', row: 'static sum() { return «1¦2» }' })],
  ["a read model's migration", bank({}, { 'a.ts': migration('Row#') })],
  ['an entity that a projection loads', bank({ top: other, total: `await Varve.entity(Price#, 'a')` })],
  ['an entity that a projection names', bank({ top: other, total: `await Varve.events({ entity: 'Price#' })` })],
]

const hooks = (members: string): Files => bank({}, { 'a.ts': `@GlobalErrorHandler() class Hooks { ${members} }` })
const configured = (body: string): Files => bank({}, { 'a.ts': `Varve.configure('local', (config) => { ${body} })` })

const withZod = (code: string): Files =>
  using(`import { z } from 'zod'; export const all = ['EUR']`, 'z.number().parse(all.length)', {
    'a.ts': `import { z } from 'zod'; import { all } from './account'; ${code}`,
    ...npm('zod', { 'index.js': '' }),
  })

const mailing = (code: string): Files =>
  using(`import { fee } from 'fees'`, 'fee()', {
    'a.ts': `import { send } from 'mail'; ${code}`,
    ...npm('fees', { 'index.js': '' }),
    ...npm('mail', { 'index.js': '' }),
  })

const times = (count: number, line: (n: number) => string): string =>
  Array.from({ length: count }, (_, n) => line(n)).join('\n')

const crowded = (code: string): Files => mailing(`${times(20, (n) => `send('${n}')`)}\n${code}`)

/** Each of these may concern every class, so it has an app to itself. */
export const appWide: (readonly [what: string, changed: string, files: Files])[] = [
  [
    'a patch of a built-in',
    'both',
    bank({}, { 'a.ts': `Object.defineProperty(Array.prototype, 'sum', { value: «1¦2» })` }),
  ],
  [
    'a package that is imported for its effects',
    'both',
    bank({}, { 'a.ts': `import 'shim'`, ...npm('shim', { 'index.js': 'Math.x = «1¦2»' }) }),
  ],
  [
    'a plugin of a package',
    'both',
    using(`import day from 'day#'`, 'day(1)', {
      'a.ts': `import day from 'day#'; import utc from 'utc#'; day.extend(utc)`,
      ...npm('day#', { 'index.js': '' }),
      ...npm('utc#', { 'index.js': 'exports.x = «1¦2»' }),
    }),
  ],
  [
    'what one package tells another',
    'both',
    using(`import day from 'day'`, 'day(1)', {
      'a.ts': `import { setUp } from 'ours'; setUp(«1¦2»)`,
      ...npm('day', { 'index.js': '' }),
      ...npm('ours', { 'index.js': `exports.setUp = require('day').locale` }),
    }),
  ],
  [
    'a prototype that is patched under another name',
    'both',
    bank({}, { 'a.ts': 'const dates = Date.prototype; dates.valueOf = () => «1¦2»' }),
  ],
  [
    'a helper that only compares a prototype',
    'neither',
    bank({}, { 'a.ts': 'const isPlain = (it) => it === Object.prototype; isPlain(«1¦2»)' }),
  ],
  [
    'a compiled file that the bundler prefers',
    'both',
    using(`import { fee } from './a.js'`, 'fee', {
      'a.ts': 'export const fee = 1',
      'a.js': 'export const fee = «1¦2»',
    }),
  ],
  [
    'an entity whose events a projection may search',
    'row',
    bank({ top: other, total: 'await Varve.events({ entity: account.id })' }),
  ],
  [
    'the files that import the same polyfill',
    'neither',
    bank(
      { top: `import 'shim'; import { a } from './b'; import { b } from './c'`, balance: 'a.size + b.size' },
      {
        'a.ts': `«¦import 'shim'; import './c'»`,
        'b.ts': 'export const a = new Set()',
        'c.ts': 'export const b = new Set()',
        ...npm('shim', { 'index.js': '' }),
      },
    ),
  ],
  [
    "a command's schema",
    'neither',
    withZod('const input = z.object({ in: z.enum(all), memo: z.string().max(«1¦2») })'),
  ],
  ['the settings of a schema package', 'both', withZod('const before = z.config({ jitless: «true¦false» })')],
  [
    "a service's use of another package",
    'neither',
    mailing(`class Mailer { async welcome() { await send('«Hi¦Hello»') } }; const mailer = new Mailer()`),
  ],
  [
    "a logger's use of another package",
    'neither',
    mailing(`Varve.configure('local', (config) => { config.logger = { info(it) { send('«a¦b»', it) } } })`),
  ],
  [
    'the types that are installed for a package',
    'neither',
    using(`import { fee } from 'fees'`, 'fee()', {
      'a.ts': `import { DIGITS } from 'fees'; const step = 10 ** DIGITS, digits = DIGITS`,
      ...npm('fees', { 'index.js': '' }),
      ...npm('@types/fees', { 'index.d.ts': '«export {}¦export const DIGITS: number»' }),
    }),
  ],
  ['one of many calls that set a package up', 'both', crowded('«send(1)¦send(2)»')],
  ['the order of two among many such calls', 'both', crowded('«send(1); send(2)¦send(2); send(1)»')],
  ['the package of many such calls', 'both', { ...crowded(''), ...npm('mail', { 'index.js': 'exports.n = «1¦2»' }) }],
  ['a command beside many such calls', 'neither', crowded(command('send(«1¦2»)'))],
  [
    'a method at the end of a chain that many statements share',
    'both',
    starting(
      '',
      `const link0 = new Desk#()
      ${times(20, (n) => `const link${n + 1} = () => link${n}`)}
      ${times(20, (n) => `const user${n} = link20()`)}
      link20${'()'.repeat(20)}.fill()`,
    ),
  ],
  ['the prototype of an instance', 'both', bank({}, { 'a.ts': 'Object.getPrototypeOf([]).sum = () => «1¦2»' })],
  ['a class in a field of any type', 'both', holding('any', 'class Flat# { cents#() { return «1¦2» } }')],
  [
    'a reducer that is written for Booster',
    'both',
    {
      'account.ts': `import { Event, Entity, ReadModel, Projects as projects, Reduces as reduces } from '@boostercloud/framework-core' \n${bank({ balance: '«1¦2»' })['account.ts']}`,
      '/tsconfig.json': '{ "compilerOptions": { "experimentalDecorators": true } }',
    },
  ],
  ['a class whose methods it does not name', 'neither', holding('any', 'class Mailer { send() { return «1¦2» } }')],
  ['onEventError', 'both', hooks('static onEventError(error) { return «error¦undefined» }')],
  ['onError, which follows onProjectionError', 'row', hooks('static onError(error) { return «error¦undefined» }')],
  [
    "a command's error hook",
    'neither',
    hooks('static onEventError() {} static onProjectionError() {} static onCommandHandlerError() { return «1¦2» }'),
  ],
  ['aroundProjection', 'row', configured('config.aroundProjection = (project) => ({ ...project(), by: «1¦2» })')],
  [
    'a setting beside aroundProjection',
    'neither',
    configured(`config.aroundProjection = (project) => project(); config.appName = '«a¦b»'`),
  ],
  [
    "Booster's metadata on rows",
    'row',
    bank({}, { 'a.ts': `import { Booster } from 'varve/booster'; «¦Booster.start()»` }),
  ],
]
