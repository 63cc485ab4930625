// Times what fingerprints add to a build, to the build of a reload and to a cold start. Run `npm run build` first.
const { execFileSync } = require('node:child_process')
const { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } = require('node:fs')
const os = require('node:os')
const path = require('node:path')
const { copyBank, copyLargeBank } = require('./sides/sources')

const samples = 7
const reloadSamples = 15

/** An entity that reaches three large packages, all of whose bundled files are hashed. */
const withPackages = `import { Entity, Event, reduces } from 'varve'
import { z } from 'zod'
import * as rx from 'rxjs'
import { parse } from 'graphql'
@Event export class Noted { constructor(readonly id: string) {} entityID() { return this.id } }
@Entity export class Note {
  constructor(readonly id: string) {}
  @reduces(Noted) static noted({ id }: Noted) { return new Note(z.string().parse(id) + rx.of(parse(id))) }
}`

/** Each of 200 services loads an entity and uses a package, and each of 600 commands reaches them all as its file loads. */
function copyBankWithServices(name) {
  const copy = copyBank(name)
  const write = (file, text) => writeFileSync(path.join(copy, `src/${file}.ts`), text)
  const all = Array.from({ length: 200 }, (_, n) => n)
  for (const n of all) {
    write(
      `stock-${n}`,
      `import { Entity, Event, projects, ReadModel, reduces } from 'varve'
      import { isEmpty } from 'rxjs'
      @Event export class Counted${n} { constructor(readonly id: string) {} entityID() { return this.id } }
      @Entity export class Stock${n} {
        constructor(readonly id: string) {}
        @reduces(Counted${n}) static counted({ id }: Counted${n}) { return new Stock${n}(id + isEmpty.name) }
      }
      @ReadModel({ authorize: 'all' }) export class Stock${n}View {
        constructor(readonly id: string) {}
        @projects(Stock${n}, 'id') static project({ id }: Stock${n}) { return new Stock${n}View(id) }
      }`,
    )
    write(
      `service-${n}`,
      `import { Varve } from 'varve'
      import { of } from 'rxjs'
      import { services } from './services'
      import { Stock${n} } from './stock-${n}'
      export class Service${n} {
        async run(id: string) { of(await Varve.entity(Stock${n}, id)); services.s${(n + 1) % all.length}.note(id) }
        note(id: string) { of(id) }
      }`,
    )
    for (const command of ['Count', 'Recount', 'Audit']) {
      write(
        `${command.toLowerCase()}-${n}`,
        `import { Command, Register } from 'varve'
        import { guard } from './guard'
        import { services } from './services'
        import { Counted${n} } from './stock-${n}'
        const service = guard('${command}${n}', () => services.s${n})
        @Command({ authorize: 'all' }) export class ${command}${n} {
          constructor(readonly id: string) {}
          static async handle({ id }: ${command}${n}, register: Register): Promise<void> {
            await service().run(id)
            register.events(new Counted${n}(id))
          }
        }`,
      )
    }
  }
  const imports = all.map((n) => `import { Service${n} } from './service-${n}'\n`).join('')
  write('services', `${imports}export const services = { ${all.map((n) => `s${n}: new Service${n}()`)} }`)
  write('guard', 'export const guard = <T>(name: string, find: () => T) => find')
  return copy
}

/** Builds several times in this process, and prints each build's time and the part of it that went to fingerprints. */
async function build(directory, local, times) {
  const started = performance.now()
  const trace = require('../dist/lib/build/fingerprint/trace')
  const plugin = require('../dist/lib/build/fingerprint/plugin')
  const { buildApp } = require('../dist/lib/build/build')
  let spent = 0
  const timed =
    (work) =>
    (...parameters) => {
      const start = performance.now()
      const result = work(...parameters)
      spent += performance.now() - start
      return result
    }
  const { fillFingerprints } = plugin
  trace.traceClasses = timed(trace.traceClasses)
  plugin.fillFingerprints = (...parameters) => {
    const { name, setup } = fillFingerprints(...parameters)
    return { name, setup: (build) => setup({ onEnd: (callback) => build.onEnd(timed(callback)) }) }
  }

  const scratch = mkdtempSync(path.join(os.tmpdir(), 'varve-fingerprints-'))
  const results = []
  for (let run = 0; run < times; run++) {
    const start = run === 0 ? started : performance.now()
    spent = 0
    await buildApp({ directory, environment: 'local', outDirectory: path.join(scratch, String(run)), local })
    results.push({ total: performance.now() - start, spent })
  }
  rmSync(scratch, { recursive: true })
  console.log(JSON.stringify(results))
}

const median = (values) => values.sort((a, b) => a - b)[values.length >> 1]

/** Times new processes that load a bundle and make its model, in turn with a copy whose fingerprints are cut out. */
async function timeColdStarts(directory) {
  const scratch = mkdtempSync(path.join(os.tmpdir(), 'varve-fingerprints-'))
  const bundles = ['with', 'without'].map((name) => path.join(scratch, name))
  await require('../dist/lib/build/build').buildApp({ directory, environment: 'local', outDirectory: bundles[0] })
  cpSync(...bundles, { recursive: true })
  const literal = /fingerprints:\{[^}]+\}/
  const files = readdirSync(bundles[1], { recursive: true }).map((name) => path.join(bundles[1], name))
  const holder = files.find((file) => file.endsWith('.mjs') && literal.test(readFileSync(file, 'utf8')))
  if (!holder) throw new Error('The bundle holds no fingerprints.')
  writeFileSync(holder, readFileSync(holder, 'utf8').replace(literal, 'fingerprints:{}'))

  const script = "import(process.argv[1]).then(({ app }) => app.open({ environment: 'local', store: {} }))"
  const times = bundles.map(() => [])
  for (let round = 0; round < 41; round++) {
    for (const [index, bundle] of bundles.entries()) {
      const start = performance.now()
      execFileSync(process.execPath, ['--eval', script, path.join(bundle, 'app.mjs')])
      times[index].push(performance.now() - start)
    }
  }
  rmSync(scratch, { recursive: true })
  const [withThem, without] = times.map((values) => median(values).toFixed(0))
  console.log(`A cold start with 900 more classes: ${withThem} ms, and ${without} ms without fingerprints`)
}

function describe(results) {
  const [total, spent] = ['total', 'spent'].map((name) => Math.round(median(results.map((it) => it[name]))))
  const added = median(results.map((it) => (100 * it.spent) / (it.total - it.spent)))
  return `${spent} of ${total} ms, +${added.toFixed(1)}%`
}

async function measure() {
  const packaged = copyBank('fingerprints-packages')
  writeFileSync(path.join(packaged, 'src/note.ts'), withPackages)
  const apps = {
    'examples/shop': path.join(__dirname, '../examples/shop'),
    'The bank with zod, rxjs and graphql': packaged,
    'The bank with 900 more classes': copyLargeBank('fingerprints-large'),
    'The bank with 200 shared services': copyBankWithServices('fingerprints-services'),
  }
  for (const [name, directory] of Object.entries(apps)) {
    const inProcess = (...how) => JSON.parse(execFileSync(process.execPath, [__filename, directory, ...how]))
    const builds = Array.from({ length: samples }, () => inProcess('lambda', '1')).flat()
    const reloads = inProcess('local', String(reloadSamples + 1)).slice(1)
    console.log(`${name}\n  build:  ${describe(builds)}\n  reload: ${describe(reloads)}`)
  }
  await timeColdStarts(apps['The bank with 900 more classes'])
}

const [directory, kind, times] = process.argv.slice(2)
if (directory) void build(directory, kind === 'local', Number(times))
else void measure()
