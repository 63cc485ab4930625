import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import path from 'node:path'
import { spawnSync } from 'node:child_process'
import ts from 'typescript'
import { compile } from '../../../lib/build/source/program'
import { readProject } from '../../../lib/build/source/project'
import { packageRoot } from '../../../lib/build/own-package'

let app: string
const read = (file: string) => readFileSync(path.join(app, 'src', file), 'utf8')
const varve = (...args: string[]) =>
  spawnSync(process.execPath, [path.join(packageRoot, 'bin/varve.js'), ...args], {
    cwd: app,
    encoding: 'utf8',
    env: { ...process.env, CI: '' },
  })

/** Runs many command lines in one process, since each would load the compiler. Prettier cannot load inside jest. */
function runAll(lines: string[][]): (string | null)[] {
  const script = `(async () => {
    const { createProgram } = require(${JSON.stringify(path.join(packageRoot, 'dist/lib/tools/cli/program'))})
    const errors = []
    for (const line of JSON.parse(process.argv[1])) {
      errors.push(await createProgram().parseAsync(line, { from: 'user' }).then(() => null, (error) => error.message))
    }
    console.error(JSON.stringify(errors))
  })()`
  return JSON.parse(
    spawnSync(process.execPath, ['-e', script, JSON.stringify(lines)], { cwd: app, encoding: 'utf8' }).stderr,
  )
}

const accepted = [
  'new:type Line --fields sku:string parts?:Line[] extra:Record<string,number>',
  'new:event OrderPlaced --fields note?:string orderId:UUID buyer:string lines:Line[] at:Date',
  'new:event OrderPinged',
  'new:entity Order --fields buyer:string lines:Line[] note?:string total:number --reduces OrderPlaced OrderPinged',
  'new:read-model OrderRow --fields lines:Line[] --projects Order:id Order:buyer --authorize Clerk',
  "new:command PlaceOrder --fields orderId:UUID size:'s'|'m' --authorize all",
  'new:event-handler AnnounceOrder --event OrderPlaced',
  'new:query CountOrders --fields buyer:string',
  'new:scheduled-command SweepOrders',
  'new:type Replaced --fields first:string',
  'new:type Replaced --fields second:string --force',
].map((line) => line.split(' '))

const refused: [string, string[], RegExp][] = [
  ['a file that exists', ['new:type', 'Line', '-f', 'other:string'], /exists, and was left as it is/],
  ['a name that another file exports', ['new:command', 'Order'], /entities\/order.ts already exports Order/],
  ['a path as a name', ['new:type', '../Up'], /cannot name a class/],
  ['a name that the file imports', ['new:event', 'Event'], /two of that name/],
  ['a field without a type', ['new:type', 'A', '-f', 'title'], /Write name:type/],
  ['a field given twice', ['new:type', 'A', '-f', 'a:string', 'a:number'], /given twice/],
  ['a reserved word as a field', ['new:type', 'A', '-f', 'default:string'], /reserved/],
  ['code after a type', ['new:type', 'A', '-f', 'a:string; console.log(1)'], /is not a type/],
  ['a function as a type', ['new:type', 'A', '-f', 'a:() => void'], /must be data/],
  ['an unknown type', ['new:type', 'A', '-f', 'a:Lime[]'], /exports "Lime".*new:type/],
  ['reducing what is no event', ['new:entity', 'A', '-r', 'Line'], /Line has no @Event/],
  ['a join on a missing field', ['new:read-model', 'A', '-p', 'Order:byer'], /It has: id, buyer/],
]

let errors: (string | null)[]

beforeAll(() => {
  app = mkdtempSync(path.join(tmpdir(), 'varve-generate-'))
  mkdirSync(path.join(app, 'src'))
  writeFileSync(path.join(app, 'package.json'), '{ "name": "orders" }')
  writeFileSync(path.join(app, 'src/roles.ts'), "import { Role } from 'varve'\n@Role()\nexport class Clerk {}\n")
  errors = runAll([...accepted, ...refused.map(([, line]) => line)])
})

afterAll(() => rmSync(app, { recursive: true, force: true }))

test('what every generator writes passes the type checker', () => {
  expect(errors.slice(0, accepted.length)).toEqual(accepted.map(() => null))
  const { program, files } = compile(readProject(app), { ambient: false })
  const problems = files.flatMap((file) => [
    ...program.getSyntacticDiagnostics(file),
    ...program.getSemanticDiagnostics(file),
  ])
  expect(problems.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, ' '))).toEqual([])
  expect(files).toHaveLength(11)
})

test('the generated app builds, and clean deletes the bundle but keeps the data', () => {
  expect(varve('build')).toMatchObject({ status: 0, stderr: '' })
  mkdirSync(path.join(app, '.varve/data'), { recursive: true })
  expect(varve('clean').stdout).toBe('Deleted .varve/bundle.\n')
  expect(varve('clean', '--data').stdout).toBe('Deleted .varve/data.\n')
})

test('a reducer copies the fields that match, and names the required ones that do not', () => {
  expect(read('entities/order.ts')).toContain(
    '    // Not set here: total.\n' +
      '    return evolve(current, { id: event.entityID(), buyer: event.buyer, lines: event.lines, note: event.note })\n',
  )
})

test('without Prettier, a file is laid out as Prettier would leave it', () => {
  const prettier = path.join(packageRoot, 'node_modules/prettier/bin/prettier.cjs')
  const args = [prettier, '--list-different', '--no-semi', '--single-quote', '--print-width=120', 'src/*/*.ts']
  expect(spawnSync(process.execPath, args, { cwd: app, encoding: 'utf8' })).toMatchObject({ status: 0, stdout: '' })
})

test("the app's own Prettier formats a file, with the app's settings", () => {
  mkdirSync(path.join(app, 'node_modules'))
  symlinkSync(path.join(packageRoot, 'node_modules/prettier'), path.join(app, 'node_modules/prettier'))
  writeFileSync(path.join(app, '.prettierrc'), '{ "useTabs": true }')
  expect(varve('new:event', 'Tabbed').status).toBe(0)
  expect(read('events/tabbed.ts')).toContain('\t\treturn this.entityId;\n')
})

test('a class is closed unless authorize is given', () => {
  expect(read('queries/count-orders.ts')).toContain('@Query({ authorize: [] })')
  expect(read('read-models/order-row.ts')).toContain('@ReadModel({ authorize: [Clerk] })')
})

test('a file is overwritten only with --force', () => {
  expect(read('common/line.ts')).toContain('sku')
  expect(read('common/replaced.ts')).toContain('second')
})

test.each(refused.map(([what, , message], index) => ({ what, message, index })))(
  '$what is refused',
  ({ message, index }) => {
    expect(errors[accepted.length + index]).toMatch(message)
  },
)

test('a mistyped command gets a suggestion, and help has examples', () => {
  expect(varve('new:comand').stderr).toContain('Did you mean new:command?')
  expect(varve('help', 'new:entity').stdout).toMatch(/Examples:\n {2}varve new:entity Post/)
})
