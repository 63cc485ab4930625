// Times what fingerprints add to a build, and to the build of a reload. Run `npm run build` first.
const { execFileSync } = require('node:child_process')
const { mkdtempSync, rmSync, writeFileSync } = require('node:fs')
const os = require('node:os')
const path = require('node:path')
const { copyBank, copyLargeBank } = require('./sides/sources')

const samples = 5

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

function describe(results) {
  const median = (values) => values.sort((a, b) => a - b)[values.length >> 1]
  const [total, spent] = ['total', 'spent'].map((name) => Math.round(median(results.map((it) => it[name]))))
  const added = median(results.map((it) => (100 * it.spent) / (it.total - it.spent)))
  return `${spent} of ${total} ms, +${added.toFixed(1)}%`
}

function measure() {
  const packaged = copyBank('fingerprints-packages')
  writeFileSync(path.join(packaged, 'src/note.ts'), withPackages)
  const apps = {
    'examples/shop': path.join(__dirname, '../examples/shop'),
    'The bank with zod, rxjs and graphql': packaged,
    'The bank with 900 more classes': copyLargeBank('fingerprints-large'),
  }
  for (const [name, directory] of Object.entries(apps)) {
    const inProcess = (...how) => JSON.parse(execFileSync(process.execPath, [__filename, directory, ...how]))
    const builds = Array.from({ length: samples }, () => inProcess('lambda', '1')).flat()
    const reloads = inProcess('local', String(samples + 1)).slice(1)
    console.log(`${name}\n  build:  ${describe(builds)}\n  reload: ${describe(reloads)}`)
  }
}

const [directory, kind, times] = process.argv.slice(2)
if (directory) void build(directory, kind === 'local', Number(times))
else measure()
