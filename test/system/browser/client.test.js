const assert = require('node:assert/strict')
const { execFileSync, spawn } = require('node:child_process')
const { once } = require('node:events')
const fs = require('node:fs')
const http = require('node:http')
const os = require('node:os')
const path = require('node:path')
const { test } = require('node:test')
const { buildSync } = require('esbuild')
const { launchChromium } = require('./chromium')

const root = path.join(__dirname, '../../..')
const varve = path.join(root, 'bin/varve.js')
const cwd = path.join(root, 'test/client/fixtures/ledger')

function addressOf(server) {
  return new Promise((resolve, reject) => {
    let output = ''
    server.stdout.on('data', (chunk) => {
      const found = /(http:\S+\/graphql)\s/.exec((output += chunk))
      if (found) resolve(found[1])
    })
    server.on('exit', () => reject(new Error(`varve start ended:\n${output}`)))
  })
}

/** Runs in the page. */
async function useLedger(url) {
  const { createClient, api } = globalThis.bundle
  const client = createClient(api, { url })
  for (const id of ['a', 'b', 'c']) await client.command('Pay', { id, cents: 2n ** 64n, at: new Date(1000) })

  const listed = []
  for await (const { id, at } of client.list('Wallet', { pageSize: 2 })) listed.push([id, at.getTime()])

  const balances = []
  await new Promise((resolve, error) => {
    function next({ cents }) {
      if (balances.push(cents) === 2) resolve()
      else client.command('Pay', { id: 'a', cents: 1n }).catch(error)
    }
    client.subscribe('Wallet', { id: 'a' }, { next, error })
  })
  const refusal = await client.get('Totals', 'a').catch(({ code }) => code)
  return { listed, balances, refusal, state: client.connectionState }
}

test('a page of another origin runs a command, a list and a subscription', { timeout: 120_000 }, async (t) => {
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'varve-browser-'))
  const flags = ['--no-watch', '--port', '0', '--data', scratch]
  const server = spawn(process.execPath, [varve, 'start', ...flags], { cwd, stdio: ['ignore', 'pipe', 'inherit'] })
  const exited = once(server, 'exit')
  t.after(async () => {
    server.kill()
    await exited
    fs.rmSync(scratch, { recursive: true })
  })
  const url = await addressOf(server)

  const api = path.join(scratch, 'api.ts')
  execFileSync(process.execPath, [varve, 'codegen', '--out', api], { cwd })
  const contents = `export { createClient } from 'varve/client'; export { api } from ${JSON.stringify(api)}`
  const [script] = buildSync({
    stdin: { contents, resolveDir: root },
    bundle: true,
    minify: true,
    globalName: 'bundle',
    write: false,
  }).outputFiles

  const site = http.createServer((_, response) => response.setHeader('content-type', 'text/html').end('<body>'))
  await once(site.listen(0, '127.0.0.1'), 'listening')
  t.after(() => site.close())
  const browser = await launchChromium()
  t.after(() => browser.close())
  const page = await browser.newPage()
  const errors = []
  page.on('pageerror', (error) => errors.push(error))
  await page.goto(`http://127.0.0.1:${site.address().port}/`)
  await page.addScriptTag({ content: script.text })

  assert.deepEqual(await page.evaluate(useLedger, url), {
    listed: ['a', 'b', 'c'].map((id) => [id, 1000]),
    balances: [2n ** 64n, 2n ** 64n + 1n],
    refusal: 'NotAuthorizedError',
    state: 'connected',
  })
  assert.deepEqual(errors, [])
})
