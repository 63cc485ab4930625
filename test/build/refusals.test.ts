import { readManifest } from '../../lib/build/source/read'
import { ModelError } from '../../lib/model/model-error'
import { writeApp } from '../support/domain'

function problemsOf(files) {
  try {
    readManifest(writeApp(files))
  } catch (error) {
    if (error instanceof ModelError) return error.problems
    throw error
  }
  return []
}

const problem = (at, message) => ({ at, message: expect.stringMatching(message) })

describe('a type that cannot be stored', () => {
  const cases: [string, RegExp][] = [
    ['@Event class A { a!: () => void }', /^A\.a holds a function.*Make it a method/],
    ['@Event class B { a = () => 1 }', /^B\.a holds a function/],
    ['@Event class C { a!: Record<string, Function[]> }', /^C\.a holds a function/],
    ['@Event class D { a?: symbol }', /^D\.a holds a symbol.*Use a string/],
    ['@Event class E { a!: Promise<string> }', /^E\.a holds a Promise.*Await it/],
    ['@Event class F { a!: Decimal | null }', /^F\.a holds Decimal, a class from outside the app/],
    ['@Event class G { a!: Map<string, RegExp> }', /^G\.a holds RegExp, a class from outside the app/],
    ['@Event class H { a?: Missing[] }', /^H\.a has a type that cannot be resolved.*Import/],
    ['@Event class I { a!: Absent }', /^I\.a has a type that cannot be resolved/],
    ['@Entity class J { #balance = 0 }', /^J has the private member #balance.*`private`/],
    ['class K { #check() {} }; @Event class K2 { a!: { b: K[] } }', /^K, which is stored in K2, has .* #check/],
    ['@ReadModel class L { accessor a = 1 }', /^L has the accessor a/],
    ['class M extends Map {}; @Event class M2 { a!: M }', /^M, which is stored in M2, extends the built-in Map/],
    ['namespace n { export class N {} }; @Event class N2 { a!: n.N }', /^N2\.a holds the class at src\/a.ts:\d+.*top/],
    ['function make() { @Event class O {} }', /^Varve cannot find O.*top level/],
    ['interface P<T> { a: P<T[]> }; @Event class P2 { a!: P<string> }', /expands without end/],
    ['type Q<T> = Q<[T]>[]; @Event class Q2 { a!: Q<string> }', /expands without end/],
    ['@Event class R { [Symbol.iterator]!: string }', /^R\.\[Symbol.iterator\] has a symbol for a name/],
    ['@Command class S { static handle(): Missing {} }', /^The result of S\.handle has a type that cannot be resolved/],
    ['@Command class T { handle() { return () => 1 } }', /^The result of T\.handle holds a function/],
    ['class U { a!: symbol }; @Event class U2 extends U {}; @Event class U3 extends U {}', /^U2\.a holds a symbol/],
  ]
  const problems = problemsOf({
    'node_modules/decimal/index.d.ts': 'export declare class Decimal { digits: number[] }',
    'src/a.ts': [
      "import { Command, Entity, Event, ReadModel } from 'varve'",
      "import { Decimal } from 'decimal'; import { Absent } from 'absent'",
      ...cases.map(([source]) => source),
    ].join('\n'),
  })

  test.each(cases.map(([source, message], index) => [source, message, `src/a.ts:${index + 3}`]))(
    'is refused once, at its line, along with all others: %s',
    (_, message, at) => expect(problems.filter((it) => it.at === at)).toEqual([problem(at, message)]),
  )
})

test('classes that are never stored may hold anything', () => {
  const source = `import { Command, EventHandler } from 'varve'
    class Client { #socket = Promise.resolve(() => 1) }
    @Command class Run { #started = 0; static client = new Client(); static handle() {} }
    @EventHandler(Run) class Handler { log = () => 1 }`
  expect(problemsOf({ 'src/a.ts': source })).toEqual([])
})

test.each([
  ['decorated', '@Event export class Twin {}'],
  ['reachable', 'class Twin {}; @Event export class A { twin?: Twin }'],
])('two classes of one name are refused, naming both files, when one is %s', (_, source) => {
  expect(problemsOf({ 'src/a.ts': `import { Event } from 'varve'\n${source}`, 'src/b.ts': 'class Twin {}' })).toEqual([
    problem('src/b.ts:1', /Two classes are named Twin.*src\/a.ts:2.*rename one/),
  ])
})

test('a syntax error is reported with its file and line', () => {
  expect(problemsOf({ 'src/a.ts': 'class A {}\nconst = 1' })).toEqual([problem('src/a.ts:2', /declaration expected/)])
})

test.each([
  ['package.json', '{', /not valid JSON/],
  ['tsconfig.json', '{ "compilerOptions": ', /expected/],
  ['tsconfig.json', '{ "extends": "./gone.json" }', /gone\.json/],
])('a broken %s is reported: %s', (file, text, message) => {
  expect(problemsOf({ [file]: text, 'src/a.ts': 'class A {}' })).toEqual([problem(`${file}:1`, message)])
})
