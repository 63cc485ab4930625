import { execFile } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { promisify } from 'node:util'
import { buildSync } from 'esbuild'
import { buildApp } from '../../lib/build/build'
import { FUNCTIONS } from '../../lib/build/functions'
import { packageRoot } from '../../lib/build/own-package'
import { writeApp } from '../support/domain'

const files = {
  'tsconfig.json': '{ "compilerOptions": { "baseUrl": "src", "target": "es5", "verbatimModuleSyntax": true } }',
  'node_modules/legacy/index.js': `exports.folder = require('node:path').basename(__dirname)`,
  // With this baseUrl, the app's `graphql` is not the one that Varve imports.
  'src/graphql.ts': `export const greeting = 'only-in-the-domain'`,
  'src/report.ts': `export const report = 'only-when-asked'`,
  'src/greet.ts': `import { Command, Register } from 'varve'
    import { greeting } from 'graphql'
    import { folder } from 'legacy'
    setInterval(() => {}, 1000)
    const awaited = await Promise.resolve(folder)
    @Command({ authorize: 'all' })
    class Greet {
      static async handle(command: Greet, register: Register) {
        return [greeting, awaited, Greet.name, (await import('./report')).report]
      }
      static fail() {
        throw new Error('on line twelve')
      }
    }
    Object.assign(globalThis, { Greet })`,
}

const contentsOf = (directory) =>
  Object.fromEntries(fs.readdirSync(directory).map((name) => [name, fs.readFileSync(`${directory}/${name}`, 'utf8')]))

async function run(script: string, env = {}) {
  const program = `${script}\nprocess.exit()`
  const options = { cwd: bundleDirectory, env: { ...process.env, ...env } }
  const flags = ['--enable-source-maps', '--input-type=module', '--eval', program]
  return (await promisify(execFile)(process.execPath, flags, options)).stdout.trim()
}

/** The files that an entry loads before it runs. */
function loadedBy(entry: string) {
  const loaded = new Set([entry])
  for (const name of loaded) {
    for (const [, chunk] of bundle[name].matchAll(/(?:from|import)"\.\/(chunk-\w+\.mjs)"/g)) loaded.add(chunk)
  }
  return [...loaded]
}
const sourcesOf = (names: string[]): string[] => names.flatMap((name) => JSON.parse(bundle[`${name}.map`]).sources)
const scripts = () => Object.keys(bundle).filter((name) => name.endsWith('.mjs'))
const holding = (text: string) => scripts().filter((name) => bundle[name].includes(text))

let directory, bundleDirectory, description, bundle: Record<string, string>
beforeAll(async () => {
  directory = writeApp(files)
  ;({ bundleDirectory, description } = await buildApp({ directory, environment: 'local' }))
  bundle = contentsOf(bundleDirectory)
})

test('an app that keeps a handle open is built and described', () => {
  expect(bundleDirectory).toBe(path.join(directory, '.varve/bundle'))
  expect(fs.readdirSync(path.dirname(bundleDirectory))).toEqual(['bundle'])
  expect(description).toMatchObject({ appName: 'app', environment: 'local', commands: [{ name: 'Greet' }] })
})

test('every function loads with nothing installed and exports a handler', async () => {
  const script = `for (const name of ${JSON.stringify(FUNCTIONS)}) console.log(typeof (await import('./' + name + '.mjs')).handler)`
  const tables = { VARVE_EVENTS_TABLE: 'events', VARVE_VIEWS_TABLE: 'views', VARVE_STATE_TABLE: 'state' }
  expect((await run(script, { VARVE_ENV: 'local', ...tables })).split('\n')).toEqual(FUNCTIONS.map(() => 'function'))
})

test('the domain is in one file, which every entry loads', () => {
  const [domain, ...copies] = holding('only-in-the-domain')
  expect(copies).toEqual([])
  for (const entry of [...FUNCTIONS, 'app']) expect(loadedBy(`${entry}.mjs`)).toContain(domain)
})

test('an entry loads only what it uses', () => {
  const uses = (entry, name) => sourcesOf(loadedBy(entry)).some((source) => source.includes(`node_modules/${name}/`))
  expect([uses('graphql.mjs', 'graphql'), uses('projector.mjs', 'graphql')]).toEqual([true, false])
  expect(uses('projector.mjs', '@aws-sdk/lib-dynamodb')).toBe(true)
  expect(sourcesOf(scripts()).filter((source) => /aws4|dynamodb\/direct/.test(source))).toEqual([])
})

describe('the way to DynamoDB', () => {
  const variables = { VARVE_ENV: 'local', VARVE_EVENTS_TABLE: 'e', VARVE_VIEWS_TABLE: 'v', VARVE_STATE_TABLE: 's' }
  const build = (settings: string) => {
    const config = `import { Varve } from 'varve'\nVarve.configure('local', (config: any) => { ${settings} })`
    return buildApp({ directory: writeApp({ ...files, 'src/config.ts': config }), environment: 'local' })
  }
  const start = (folder: string, env = {}) =>
    run(`await import(${JSON.stringify(`${folder}/command.mjs`)}).then(() => 'started', String).then(console.log)`, {
      ...variables,
      ...env,
    })

  test("the direct transport takes the SDK's place, and a function that it cannot serve does not start", async () => {
    const built = await build(`config.dynamoDBTransport = 'direct'`)
    const maps = Object.entries(contentsOf(built.bundleDirectory)).filter(([name]) => name.endsWith('.map'))
    const sources = maps.flatMap(([, text]) => JSON.parse(text).sources)
    expect(sources).toContainEqual(expect.stringContaining('node_modules/aws4/'))
    expect(sources.filter((source) => /@aws-sdk\/(client|lib)-dynamodb/.test(source))).toEqual([])
    expect(await start(built.bundleDirectory)).toBe('started')
    expect(await start(built.bundleDirectory, { AWS_USE_FIPS_ENDPOINT: 'true' })).toMatch('cannot honour AWS_USE_FIPS')
  })

  test("a function asks for the app's own client as it starts, and the build does not", async () => {
    const built = await build(`config.dynamoDBClient = () => { throw new Error('asked') }`)
    expect(await start(built.bundleDirectory)).toBe('Error: asked')
  })

  test.each([
    [`config.dynamoDBTransport = 'http'`, "Give 'sdk' or 'direct'"],
    [`config.dynamoDBClient = {}`, 'must be a function'],
    [`config.dynamoDBTransport = 'direct'; config.dynamoDBClient = () => ({})`, 'Remove one of them'],
  ])('%s fails the build', (settings, message) => expect(build(settings)).rejects.toThrow(message))
})

test('a file that is imported dynamically is a chunk that loads on demand', () => {
  expect(holding('only-when-asked')).toHaveLength(1)
  expect(loadedBy('command.mjs')).not.toContain(holding('only-when-asked')[0])
})

test('the bundle holds no compiler, CDK, SQLite or development dependency', () => {
  const { devDependencies } = JSON.parse(fs.readFileSync(path.join(packageRoot, 'package.json'), 'utf8'))
  const unwanted = ['typescript', 'esbuild', 'aws-cdk-lib', 'constructs', 'libsql', ...Object.keys(devDependencies)]
  const packages = sourcesOf(scripts()).map((source) => /node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(source)?.[1])
  expect(packages).toContain('@aws-sdk/client-dynamodb')
  expect(unwanted.filter((name) => packages.includes(name))).toEqual([])
  expect(sourcesOf(scripts()).filter((source) => /varve\/(dist|lib\/(build|tools))\//.test(source))).toEqual([])
})

test('class names, CommonJS globals and lazy chunks work at run time', async () => {
  const output = await run(`await import('./app.mjs'); console.log(JSON.stringify(await Greet.handle()))`)
  expect(JSON.parse(output)).toEqual(['only-in-the-domain', 'bundle', 'Greet', 'only-when-asked'])
})

test("a stack trace points at the app's TypeScript", async () => {
  const stack = await run(`await import('./app.mjs'); try { Greet.fail() } catch (error) { console.log(error.stack) }`)
  expect(stack).toContain(`${path.join(directory, 'src/greet.ts')}:12:15`)
})

test('the same source gives the same bytes in another folder', async () => {
  const moved = Object.entries({ ...files, 'package.json': '{ "name": "app" }' })
  const elsewhere = writeApp(Object.fromEntries(moved.map(([name, text]) => [`some/where else/${name}`, text])))
  const outDirectory = path.join(elsewhere, 'out')
  await buildApp({ directory: path.join(elsewhere, 'some/where else'), environment: 'local', outDirectory })
  const other = contentsOf(outDirectory)
  expect(Object.keys(other)).toEqual(Object.keys(bundle))
  expect(Object.keys(bundle).filter((name) => other[name] !== bundle[name])).toEqual([])
})

test('loadApp imports a bundle from CommonJS, top-level await included', async () => {
  const outfile = path.join(directory, 'load.cjs')
  buildSync({ entryPoints: [path.join(packageRoot, 'lib/hosts/app/load.ts')], bundle: true, platform: 'node', outfile })
  const script = `const { loadApp } = (await import('../../load.cjs')).default
    console.log((await loadApp('.')).describe('local').appName)
    await loadApp('..').catch((error) => console.log(error.message))`
  expect((await run(script)).split('\n')).toEqual(['app', '.. holds no bundle. Run `varve build` first.'])
})
