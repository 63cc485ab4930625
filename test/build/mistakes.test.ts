import fs from 'node:fs'
import path from 'node:path'
import { buildApp } from '../../lib/build/build'
import { ModelError } from '../../lib/model/model-error'
import { writeApp } from '../support/domain'

const varve = "import { Command, Entity, Event, ReadModel, projects, reduces, Varve } from 'varve'"
const command = `${varve}\n@Command({ authorize: 'all' }) export class Ping { static handle() {} }`
const build = (directory, options = {}) => buildApp({ directory, environment: 'local', ...options })
const problem = (at, message) => ({ at, message: expect.stringMatching(message) })

async function problemsOf(files, options = {}) {
  const error = await build(writeApp(files), options).catch((error) => error)
  expect(error).toBeInstanceOf(ModelError)
  return error.problems
}

test.each([false, true])(
  'mistakes in the model fail the build together, with experimentalDecorators: %s',
  async (experimentalDecorators) => {
    const problems = await problemsOf({
      'tsconfig.json': JSON.stringify({ compilerOptions: { experimentalDecorators } }),
      'src/a.ts': `${varve}
        import { Cart } from './b'
        @Event export class Opened { entityID() { return Cart.name } }`,
      'src/b.ts': `${varve}
        import { Opened } from './a'
        @Entity export class Cart { id!: string; @reduces(Opened) static opened() {} }`,
      'src/c.ts': `${varve}
        @Event class Paid { entityID() { return 'a' } }
        @Entity class Order { id!: string; @reduces(Paid) static paid() {} }
        @Entity class Invoice { id!: string; @reduces(Paid) static paid() {} }
        @ReadModel class Orders { id!: string; @projects(Order, 'orderId') static order() {} }
        @Command class Idle {}
        @Event class Lost {}`,
    })
    expect(problems).toEqual(
      expect.arrayContaining([
        problem('src/b.ts:3', /Cart\.opened.*circular import/),
        problem('src/c.ts:4', /Paid is reduced by Order\.paid.*Invoice\.paid/),
        problem('src/c.ts:5', /joins on "orderId"/),
        problem('src/c.ts:6', /Idle has no handler/),
        problem('src/c.ts:7', /Lost.*entityID/),
      ]),
    )
  },
)

test('a circular import that throws is reported with the files that form it', async () => {
  const problems = await problemsOf({
    'src/base.ts': `import { Card } from './card'\nexport class Payment { static card = () => new Card() }`,
    'src/card.ts': `import { Payment } from './base'\n\nexport class Card extends Payment {}`,
  })
  expect(problems).toEqual([problem('src/card.ts:3', 'circular import: src/card.ts -> src/base.ts -> src/card.ts')])
})

test('an error thrown on import is reported at its line, wherever the bundle goes', async () => {
  const outDirectory = path.join(writeApp({}), 'out')
  const problems = await problemsOf({ 'src/a.ts': `${command}\nthrow new Error('KEY is not set')` }, { outDirectory })
  expect(problems).toEqual([problem('src/a.ts:3', /KEY is not set/)])
})

test('imports that lead nowhere are reported at their lines', async () => {
  const problems = await problemsOf({ 'src/a.ts': `${command}\nimport './gone'\nimport 'absent'\nimport 'varve/aws'` })
  expect(problems).toEqual([
    problem('src/a.ts:3', /Could not resolve ".\/gone"/),
    problem('src/a.ts:4', /Could not resolve "absent".*install/),
    problem('src/a.ts:5', /cannot import "varve\/aws"/),
  ])
})

test.each([
  ['exits', 'process.exit(3)', /ended \(exit code 3\) before it had loaded/],
  ['waits for nothing', 'await new Promise(() => {})', /before it had loaded/],
])('an app that %s on import fails the build', async (_, statement, message) => {
  await expect(build(writeApp({ 'src/a.ts': `${command}\n${statement}` }))).rejects.toThrow(message)
})

test('a failed build leaves the previous bundle, and a good one replaces it', async () => {
  const directory = writeApp({ 'src/a.ts': `${command}\nVarve.configure('local', () => {})` })
  const { bundleDirectory } = await build(directory)
  const before = fs.readdirSync(bundleDirectory)

  fs.appendFileSync(path.join(directory, 'src/a.ts'), '\nexport class Added {}')
  await expect(build(directory, { environment: 'nowhere' })).rejects.toThrow(/nowhere/)
  expect(fs.readdirSync(bundleDirectory)).toEqual(before)
  expect(fs.readdirSync(path.dirname(bundleDirectory))).toEqual(['bundle'])

  await build(directory)
  expect(fs.readdirSync(bundleDirectory)).not.toEqual(before)
  expect(fs.readdirSync(bundleDirectory)).toHaveLength(before.length)
})

test('a folder that holds other files is not taken for the bundle', async () => {
  const directory = writeApp({ 'src/a.ts': command })
  await expect(build(directory, { outDirectory: directory })).rejects.toThrow(/would delete them/)
  expect(fs.existsSync(path.join(directory, 'src/a.ts'))).toBe(true)
})

test.each([
  [{}, /has no src folder/],
  [{ 'src/a.ts': 'export const a = 1' }, /holds no classes/],
])('a folder that is no app says so: %j', async (files, message) => {
  await expect(build(writeApp(files))).rejects.toThrow(message)
})
