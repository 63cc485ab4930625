import fs from 'node:fs'
import path from 'node:path'
import { writeChanges } from '../../../lib/tools/adopt/changes'
import { ownManifest } from '../../../lib/tools/scaffold/own-copy'
import { filesIn, listed, useApps, varve } from './support'

const createApp = useApps()
const core = '@boostercloud/framework-core'
const types = '@boostercloud/framework-types'

/** An app that has this already is spared the packing. */
const tarball = `vendor/varve-${ownManifest().version}.tgz`

/** A name, the file before, and the file after. */
const rewrites = [
  [
    'packages merge into one import, in the quotes and with the semicolons of the file',
    `import { Booster } from "${core}";\nimport { UUID } from "${types}";\nexport const f = (id: UUID) => Booster.fetchEntitySnapshot(Object, id);\n`,
    `import { Varve, UUID } from "varve";\nexport const f = (id: UUID) => Varve.entity(Object, id);\n`,
  ],
  [
    'a byte order mark and CRLF stay',
    `\uFEFFimport { TimeKey, UUID } from '${types}'\r\nexport const ids = [TimeKey, UUID]\r\n`,
    `\uFEFFimport { UUID } from 'varve'\r\nimport { TimeKey } from 'varve/booster'\r\nexport const ids = [TimeKey, UUID]\r\n`,
  ],
  [
    'strings, comments, members and inner names that look like an import stay',
    `import { Trace } from '${core}'\n// Trace\nexport const a = [Trace, 'Trace', { Trace: 1 }.Trace, (Trace: 1) => Trace]\n`,
    `import { trace } from 'varve'\n// Trace\nexport const a = [trace, 'Trace', { Trace: 1 }.Trace, (Trace: 1) => Trace]\n`,
  ],
  [
    'a new name never takes one that the file has',
    `import { Projects } from '${core}'\nexport const projects = [Projects]\n`,
    `import { projects as Projects } from 'varve'\nexport const projects = [Projects]\n`,
  ],
  [
    'a new name that the file imports already is not imported twice',
    `import { ProjectionAction, ReadModelAction } from '${types}'\nexport const a = [ProjectionAction.Skip, ReadModelAction.Nothing]\n`,
    `import { ProjectionAction } from 'varve'\nexport const a = [ProjectionAction.Skip, ProjectionAction.Skip]\n`,
  ],
  [
    'what other files see keeps its name',
    `import { NonExposed } from '${core}'\nexport { ToVersion } from '${core}'\nexport { NonExposed }\nexport const all = { NonExposed }\n`,
    `import { nonExposed } from 'varve'\nexport { toVersion as ToVersion } from 'varve'\nexport { nonExposed as NonExposed }\nexport const all = { NonExposed: nonExposed }\n`,
  ],
  [
    'an alias stays, and a type import stays one',
    `import { Trace as T } from '${core}'\nimport type { UUID } from '${types}'\nexport const a: [unknown, UUID?] = [T]\n`,
    `import { trace as T } from 'varve'\nimport type { UUID } from 'varve'\nexport const a: [unknown, UUID?] = [T]\n`,
  ],
  [
    'a namespace goes to the entry that has all its names',
    `import * as types from '${types}'\nexport const key = types.TimeKey.generate()\n`,
    `import * as types from 'varve/booster'\nexport const key = types.TimeKey.generate()\n`,
  ],
  [
    'a name that Varve lacks stays where it is',
    `import { Command, Unheard } from '${core}'\nexport type A = Unheard\n@Command({ authorize: 'all' })\nexport class B {}\n`,
    `import { Command } from 'varve'\nimport { Unheard } from '${core}'\nexport type A = Unheard\n@Command({ authorize: 'all' })\nexport class B {}\n`,
  ],
  [
    'a long list is wrapped',
    `import { InvalidParameterError, NotAuthorizedError, NotFoundError } from '${types}'\nimport { EventHandler, GlobalEventHandler, ScheduledCommand } from '${core}'\n`,
    `import {\n  InvalidParameterError,\n  NotAuthorizedError,\n  NotFoundError,\n  EventHandler,\n  GlobalEventHandler,\n  ScheduledCommand,\n} from 'varve'\n`,
  ],
  [
    'a reducer that tells null from undefined keeps its adapter',
    `import { Reduces } from '${core}'\nexport class A {\n  @Reduces(Object) static a(_: object, a: A | null) { return a === null ? new A() : a }\n}\n`,
    `import { Reduces } from 'varve/booster'\nexport class A {\n  @Reduces(Object) static a(_: object, a: A | null) { return a === null ? new A() : a }\n}\n`,
  ],
]

describe('an untidy app', () => {
  const commented = {
    'src/index.ts': `// c1\nimport { /* c2 */ Booster } from '${core}' // c3
export {
  // c4
  Booster, // c5
  boosterServeGraphQL /* c6 */,
} from '${core}'
/** c7 */
Booster.start(/* c8 */ __dirname)
export const own = 1
`,
    'src/config.ts': `import {
  Booster, // c9
  Trace /* c10 */ as T,
  NonExposed /* c11 */ as NonExposed,
} from /* c12 */ '${core}'
import { /** c13 */ TimeKey, BoosterConfig } from '${types}'
Booster.configure('local', (config: /* c14 */ BoosterConfig) => {
  config.providerPackage = // c15
    '@boostercloud/framework-provider-local' // c16
  config.eventStoreRetry = {
    /** c17 */
    maxRetries: 3, // c18
  }; console.log(T, NonExposed, TimeKey)
})
`,
    'tsconfig.json': `{ // c19
\t"compilerOptions": {
\t\t"module": "commonjs", // c20
\t\t"experimentalDecorators": true,
\t\t"suppressImplicitAnyIndexErrors": true, /* c21 */
\t\t"plugins": [
\t\t\t// c22
\t\t\t{ "transform": "@boostercloud/metadata-booster" }
\t\t] // c23
\t}
}
`,
  }
  const manifest = {
    name: 'untidy',
    dependencies: { [core]: '^2', [types]: '^2', '@boostercloud/rocket-webhook-core': '^1', tslib: '^2' },
    devDependencies: { '@boostercloud/cli': '^2', 'ts-patch': '3.1.2', typescript: '4.7.4' },
    scripts: {
      prepare: 'ts-patch install -s',
      compile: 'tspc -b && echo "boost build"',
      deploy: 'npx boost deploy -e production',
      nuke: 'boost nuke -e production',
      serve: 'node dist/index.js',
    },
  }
  let folder: string
  let before: Record<string, string>
  let after: Record<string, string>
  let output: string

  beforeAll(() => {
    folder = createApp({
      [tarball]: '',
      ...commented,
      ...Object.fromEntries(rewrites.map(([, text], index) => [`src/${index}.ts`, text])),
      'src/other.ts': `import * as moment from 'moment'\nimport 'node:fs'\nexport const a = [moment(), import('./0')]\n`,
      'test/a.test.ts': `import { UUID } from '${types}'\njest.mock('${core}')\nUUID.generate()\n`,
      'dist/index.js': `require('${core}')`,
      'package.json': JSON.stringify(manifest, undefined, 4),
      '.gitignore': 'dist',
    })
    before = filesIn(folder)
    output = varve(folder, 'adopt').output
    after = filesIn(folder)
  })

  test.each(rewrites.map(([name, , text], index) => [name, index, text]))('%s', (_, index, text) => {
    expect(after[`src/${index}.ts`]).toBe(text)
  })

  test('no comment is lost, even from code that goes, and none swallows code', () => {
    for (const [name, text] of Object.entries(commented)) {
      const comments = (it: string) => it.match(/\/\/.*|\/\*.*?\*\//g)?.sort()
      expect(comments(after[name])).toEqual(comments(text))
    }
    expect(after['src/index.ts']).not.toContain('Booster')
    expect(after['src/index.ts']).toContain('\nexport const own = 1\n')
    expect(after['src/config.ts']).toContain("Varve.configure('local'")
    expect(after['src/config.ts']).toContain('console.log(T, nonExposed, TimeKey)')
    expect(after['src/config.ts']).not.toMatch(/providerPackage|eventStoreRetry/)
  })

  test('tests are rewritten, and compiled output is not', () => {
    expect(after['test/a.test.ts']).toContain("import { UUID } from 'varve'")
    expect(after['dist/index.js']).toBe(before['dist/index.js'])
  })

  test('package.json drops what is no longer imported, and never runs varve through npx', () => {
    expect(JSON.parse(after['package.json'])).toEqual({
      name: 'untidy',
      dependencies: {
        [core]: '^2',
        '@boostercloud/rocket-webhook-core': '^1',
        tslib: '^2',
        varve: `file:${tarball}`,
      },
      devDependencies: { typescript: '^5.1.6', ...ownManifest().peerDependencies },
      scripts: {
        compile: 'tsc -b && echo "boost build"',
        deploy: 'varve deploy -e production',
        nuke: 'boost nuke -e production',
        serve: 'node dist/index.js',
        varve: 'varve',
      },
      varve: { schema: 'booster' },
    })
    expect(after['.gitignore']).toBe('dist\n.varve/\ncdk.out/\n')
  })

  test('tsconfig.json can find the types, and has nothing that TypeScript 5 refuses', () => {
    expect(JSON.parse(after['tsconfig.json'].replace(/\/\/.*|\/\*.*?\*\//g, ''))).toEqual({
      compilerOptions: {
        module: 'node16',
        moduleResolution: 'node16',
        experimentalDecorators: true,
        skipLibCheck: true,
      },
    })
  })

  test('what has no sure translation is listed, at its line in the new file', () => {
    const lineOf = (text: string) => after['package.json'].split('\n').findIndex((it) => it.includes(text)) + 1
    expect(listed(output, 'Left for you').sort()).toEqual([
      `package.json:${lineOf('"nuke"')}: The script "nuke" runs the old command line. See \`varve --help\`.`,
      expect.stringContaining('"serve" runs the index file'),
      `src/8.ts:2: Unheard of ${core} has no counterpart in Varve.`,
      expect.stringMatching(/^src\/other.ts:1: .*import moment from/),
      expect.stringMatching(/^src\/other.ts:1: package.json lacks moment/),
      expect.stringMatching(/^src\/other.ts:3: .*\.js file/),
      `test/a.test.ts:2: This names ${core}, and is no import.`,
    ])
    expect(listed(output, 'Rockets')).toEqual([expect.stringContaining('rocket-webhook-core')])
  })

  test('every changed file is kept as it was', () => {
    const originals = /are in (\S+)\./.exec(output)![1]
    const changed = Object.entries(before).filter(([name, text]) => after[name] !== text)
    expect(filesIn(path.join(folder, originals))).toEqual(Object.fromEntries(changed))
  })

  test('a second run changes nothing', () => {
    expect(varve(folder, 'adopt').output).toMatch(/^There is nothing to rewrite/)
    expect(filesIn(folder)).toEqual(after)
  })
})

const plain = `import { UUID } from '${types}'\nexport const id = UUID.generate()\n`

test('--dry-run shows the changes and writes nothing', () => {
  const folder = createApp({ 'src/a.ts': plain, 'package.json': '{}' })
  const before = filesIn(folder)
  const { status, output } = varve(folder, 'adopt', '--dry-run')
  expect(status).toBe(0)
  expect(output).toContain(
    `+++ src/a.ts\n@@ -1,1 +1,1 @@\n-import { UUID } from '${types}'\n+import { UUID } from 'varve'`,
  )
  expect(filesIn(folder)).toEqual(before)
})

test("Magek's index file goes with the lines that found its folder, and the app is plain Varve", () => {
  const folder = createApp({
    'src/index.ts': `import { dirname } from 'node:path'
import { fileURLToPath } from 'node:url'
import { Magek } from '@magek/core'
export { Magek, graphQLDispatcher } from '@magek/core'
const __filename = fileURLToPath(import.meta.url)
const __dirname = dirname(__filename)
Magek.start(__dirname)
`,
    'src/config.ts': `import { eventStore } from '@magek/adapter-event-store-nedb'
import { MagekConfig } from '@magek/common'
import { Magek } from '@magek/core'
Magek.configure('local', (config: MagekConfig) => {
  config.appName = 'a'
  config.eventStoreAdapter = eventStore
})
`,
    'package.json': '{ "dependencies": { "varve": "file:../varve" } }',
  })
  expect(varve(folder, 'adopt').output).toContain('Deleted src/index.ts')
  expect(filesIn(path.join(folder, 'src'))).toEqual({
    'config.ts': `import { VarveConfig, Varve } from 'varve'
Varve.configure('local', (config: VarveConfig) => {
  config.appName = 'a'
})
`,
  })
  expect(JSON.parse(filesIn(folder)['package.json'])).toEqual({
    dependencies: { varve: 'file:../varve' },
    scripts: { varve: 'varve' },
    varve: { schema: 'magek' },
  })
})

test('where a test stubs the facade, every call stays on it', () => {
  const { output } = varve(
    createApp({
      'src/a.ts': `import { Booster } from '${core}'\nexport const a = () => Booster.entity(Object, '1')\n`,
      'test/a.test.ts': `import { Booster } from '${core}'\nsinon.stub(Booster, 'entity')\n`,
      'package.json': '{}',
    }),
    'adopt',
    '--dry-run',
  )
  expect(output.match(/\+import \{ Booster \} from 'varve\/booster'/g)).toHaveLength(2)
  expect(output).not.toContain('Varve.entity')
})

test("a data migration's status is still read through the facade", () => {
  const text = `import { Booster, BoosterDataMigrationEntity } from '${core}'
export const status = async () => (await Booster.entity(BoosterDataMigrationEntity, 'A'))?.status
`
  const folder = createApp({ 'src/a.ts': text, 'package.json': '{}', [tarball]: '' })
  varve(folder, 'adopt')
  expect(filesIn(folder)['src/a.ts']).toBe(text.replace(core, 'varve/booster'))
})

test.each([
  ['a syntax error', { 'src/b.ts': '\nconst = 1' }, 'src/b.ts:2'],
  ['a broken package.json', { 'package.json': '{' }, 'package.json:1'],
  ['a file that is not UTF-8', { 'src/b.ts': Buffer.from(`${plain}// é`, 'latin1') }, 'src/b.ts is not UTF-8'],
  ['an app of neither framework', { 'src/a.ts': 'export {}' }, 'nothing to adopt'],
])('%s is refused by name, and nothing is written', (_, files, message) => {
  const folder = createApp({ 'src/a.ts': plain, 'package.json': '{}', ...files })
  const before = filesIn(folder)
  expect(varve(folder, 'adopt')).toEqual({ status: 1, output: expect.stringContaining(message) })
  expect(filesIn(folder)).toEqual(before)
})

test('a write that fails undoes those before it', () => {
  const folder = createApp({ a: 'a', b: 'b', vendor: 'a file' })
  const changes = [
    { file: 'a', before: 'a', after: 'A' },
    { file: 'b', before: 'b' },
    { file: 'new/c', after: 'c' },
    { file: 'vendor/d', after: 'd' },
  ]
  expect(() => writeChanges(folder, changes)).toThrow('Nothing was changed')
  expect(fs.readdirSync(folder)).toEqual(['a', 'b', 'vendor'])
  expect(filesIn(folder)).toEqual({ a: 'a', b: 'b', vendor: 'a file' })
})

test('a file that was saved in the meantime is not overwritten', () => {
  const folder = createApp({ a: 'newer' })
  expect(() => writeChanges(folder, [{ file: 'a', before: 'a', after: 'A' }])).toThrow('a changed while')
  expect(filesIn(folder)).toEqual({ a: 'newer' })
})
