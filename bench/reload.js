// Times `varve start` from a save to the first answer of the new code, for an app of 50 classes. Run `npm run build` first.
const { spawn } = require('node:child_process')
const { once } = require('node:events')
const { mkdirSync, mkdtempSync, rmSync, writeFileSync } = require('node:fs')
const os = require('node:os')
const path = require('node:path')
const { setTimeout: pause } = require('node:timers/promises')

const saves = 11

/** Five classes. */
const feature = (
  n,
  answer,
) => `import { Command, Entity, Event, EventHandler, projects, ReadModel, reduces, Register } from 'varve'
@Event export class Set${n} { constructor(readonly id: string, readonly text: string) {} entityID() { return this.id } }
@Entity export class Thing${n} {
  constructor(readonly id: string, readonly text: string) {}
  @reduces(Set${n}) static set({ id, text }: Set${n}) { return new Thing${n}(id, text) }
}
@ReadModel({ authorize: 'all' }) export class Row${n} {
  constructor(readonly id: string, readonly text: string) {}
  @projects(Thing${n}, 'id') static project({ id, text }: Thing${n}) { return new Row${n}(id, text) }
}
@EventHandler(Set${n}) export class On${n} { static handle() {} }
@Command({ authorize: 'all' }) export class Do${n} { handle(_: Register): number { return ${answer} } }`

async function measure(directory, server) {
  let output = ''
  while (!/curl (http\S+)/.test(output)) output += (await once(server.stdout, 'data'))[0]
  server.stdout.resume()
  const request = {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: '{"query":"mutation { Do0 }"}',
  }
  const answer = async () => (await (await fetch(/curl (http\S+)/.exec(output)[1], request)).json()).data.Do0

  const times = []
  for (let save = 1; save <= saves; save++) {
    const started = performance.now()
    writeFileSync(path.join(directory, 'src/0.ts'), feature(0, save))
    while ((await answer()) !== save) await pause(20)
    times.push(Math.round(performance.now() - started))
  }
  times.sort((a, b) => a - b)
  console.log(`${saves} saves: median ${times[(saves - 1) / 2]} ms, from ${times[0]} to ${times.at(-1)} ms`)
}

const directory = mkdtempSync(path.join(os.tmpdir(), 'varve-reload-'))
mkdirSync(path.join(directory, 'src'))
for (let n = 0; n < 10; n++) writeFileSync(path.join(directory, `src/${n}.ts`), feature(n, 0))
const server = spawn(process.execPath, [path.join(__dirname, '../bin/varve.js'), 'start', '-p', '0'], {
  cwd: directory,
  stdio: ['ignore', 'pipe', 'inherit'],
})
server.on('exit', () => rmSync(directory, { recursive: true }))
void measure(directory, server).finally(() => server.kill())
