import path from 'node:path'
import { readSource } from '../../lib/build/source/read'
import { writeApp } from '../support/domain'

const wrong: [string, RegExp][] = [
  ['ids.forEach(async (id) => { await fetch(id); r.events(made) })', /for\.\.\.of with await/],
  ['ids.forEach(async () => { r.events(await load()) })', /for\.\.\.of with await/],
  ['ids.forEach(() => later(r))', /for\.\.\.of with await/],
  ['const add = async () => { await load(); r.events(made) }; ids.forEach(add)', /for\.\.\.of with await/],
  ['async function add() { await load(); r.cancel("t") }; add()', /Put await/],
  ['ids.map(async () => { await load(); r.events(made) })', /Promise\.all/],
  ['later(r)', /Put await/],
  ['void later(r)', /Put await/],
  ['passOn(r).catch(() => {})', /Put await/],
  ['load().then(() => r.events(made))', /Put await/],
  ['fetch("a").then(() => r.events(made))', /Put await/],
  ['(async () => { await load(); await r.flush() })()', /Put await/],
  ['setTimeout(() => r.events(made), 5)', /register\.schedule/],
]

const right = [
  'r.flush()',
  'await load(); r.events(made).flush().catch(() => {})',
  'await load(); void r.flush({ key: await name() })',
  'await later(r)',
  'return later(r)',
  'await load(); atOnce(r)',
  'void audit(r)',
  'void load().then(() => console.log(r.requestID))',
  'ids.forEach(() => r.events(made))',
  'await load(); ids.forEach(async () => { r.events(made) })',
  'await Promise.all(ids.map(async () => { await load(); r.events(made) }))',
  'const all: unknown[] = []; ids.forEach(() => { all.push(later(r)) }); await Promise.all(all)',
  'let work; work = later(r); await work',
  'await load().then(() => r.events(made))',
  'await new Promise<void>((done) => { setTimeout(() => { r.events(made); done() }, 5) })',
  'const timer = setInterval(() => r.flush(), 5); await load(); clearInterval(timer)',
  'ids.forEach(async () => { await load(); const r = { events() {} }; r.events() })',
]

const handler = (body: string, index: number) =>
  `@Command({ authorize: 'all' }) export class C${index} { static async handle(_: C${index}, r: Register): Promise<unknown> { ${body} } }`

function warningsOf(bodies: string[]) {
  const source = `${bodies.map(handler).join('\n')}
    import { Command, type Register } from 'varve'
    const ids = ['a'], made = {}, load = async () => made, name = async () => 'a'
    async function later(register: Register) { await load(); register.events(made) }
    const passOn = (register: Register) => later(register)
    async function atOnce(register: Register) { register.events(made) }
    async function audit(register: Register) { await load(); console.log(register.currentUser) }`
  return readSource(writeApp({ 'src/app.ts': source })).warnings
}

test('the build names the line and the fix of work that uses a register and that nothing awaits', () => {
  expect(warningsOf(wrong.map(([body]) => body))).toEqual(
    wrong.map(([, fix], index) => ({
      at: expect.stringMatching(`^src/app.ts:${index + 1}\\b`),
      message: expect.stringMatching(fix),
    })),
  )
})

test('the build is silent on work that is awaited, done at once, or a flush', () => {
  expect(warningsOf(right)).toEqual([])
})

test.each(['shop', 'blog'])('the example %s builds without a warning', (name) => {
  expect(readSource(path.join(__dirname, '../../examples', name)).warnings).toEqual([])
})
