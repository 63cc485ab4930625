// Drives the console of a real `varve start`, on a copy of the shop. The tests share it, and run in order.
const assert = require('node:assert/strict')
const { execFile, spawn } = require('node:child_process')
const { once } = require('node:events')
const fs = require('node:fs')
const os = require('node:os')
const path = require('node:path')
const { after, before, test } = require('node:test')
const { promisify } = require('node:util')
const { launchChromium } = require('./chromium')

const root = path.join(__dirname, '../../..')
const varve = path.join(root, 'bin/varve.js')
const markup = '<img src=x onerror=alert(1)>'
const mailer = (name, body) => `import { EventHandler } from 'varve'
import { OrderConfirmed } from './orders/events'

@EventHandler(OrderConfirmed, { id: 'mailer' })
export class ${name} {
  static handle(): void {
    ${body}
  }
}
`

let directory, server, browser, page, origin
const complaints = []

before(async () => {
  directory = fs.mkdtempSync(path.join(os.tmpdir(), 'varve-console-'))
  for (const name of ['src', 'package.json', 'tsconfig.json']) {
    fs.cpSync(path.join(root, 'examples/shop', name), path.join(directory, name), { recursive: true })
  }
  fs.writeFileSync(
    path.join(directory, 'src/mailer.ts'),
    mailer('SendReceipt', `throw new Error('No mail: ${markup}')`),
  )

  server = spawn(process.execPath, [varve, 'start', '-p', '0'], { cwd: directory })
  const listening = new Promise((resolve, reject) => {
    let output = ''
    server.stderr.on('data', (chunk) => (output += chunk))
    server.stdout.on('data', (chunk) => {
      const found = /curl (http:\S+)\/graphql /.exec((output += chunk))
      if (found) resolve(found[1])
    })
    server.on('exit', () => reject(new Error(`varve start ended:\n${output}`)))
  })
  browser = await launchChromium()
  origin = await listening

  page = await browser.newPage({ viewport: { width: 1280, height: 760 } })
  page.on('console', (message) => message.type() === 'error' && complaints.push(message.text()))
  page.on('pageerror', (error) => complaints.push(error.message))
  page.on('request', (request) => request.url().startsWith(origin) || complaints.push(request.url()))
  await page.goto(origin)
})

after(async () => {
  await browser?.close()
  if (server?.kill('SIGKILL')) await once(server, 'exit')
  fs.rmSync(directory, { recursive: true, force: true })
})

const open = (view) => page.locator('nav a', { hasText: view }).click()
const see = (text, selector = 'main') => page.locator(selector, { hasText: text }).first().waitFor()

async function screenshot(name) {
  const folder = process.env.CONSOLE_SCREENSHOTS
  if (folder) await page.screenshot({ path: path.join(folder, `${name}.png`), animations: 'disabled' })
}

async function send(command, input, selection = '') {
  const query = `mutation ($input: ${command}Input!) { ${command}(input: $input) ${selection} }`
  const response = await fetch(`${origin}/graphql`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ query, variables: { input } }),
  })
  assert.equal((await response.json()).errors, undefined)
}

test('the diagram traces a command to its read models', async () => {
  await see('AddToCart', '.node')
  await screenshot('diagram')
  await page.locator('.node', { hasText: 'AddToCart' }).hover()
  const lit = await page.locator('.node:not(.faded) text:not(.note)').allTextContents()
  assert.deepEqual(lit, ['AddToCart', 'AddedToCart', 'Cart', 'OpenCart'])
})

test('each view of an empty store says what will appear in it', async () => {
  const texts = {
    Entities: 'No Cart yet',
    Rows: 'has no rows yet',
    Failures: 'Nothing is parked',
    Events: 'No events yet',
    Jobs: 'No jobs yet',
  }
  for (const [view, text] of Object.entries(texts)) {
    await open(view)
    await see(text)
    await screenshot(`empty-${view}`)
  }
})

test('events appear in the feed as they are stored, and an open one stays open', async () => {
  await open('Events')
  await send('AddProduct', { productId: 'mug', name: markup, priceCents: 1200, stock: 40 })
  await page.locator('summary strong', { hasText: 'ProductAdded' }).click()
  await send('AddProduct', { productId: 'teapot', name: 'Teapot', priceCents: 3400, stock: 30 })
  await send('AddToCart', { cartId: 'ada', productId: 'mug', quantity: 2 })
  await send('AddToCart', { cartId: 'ada', productId: 'teapot', quantity: 1 })
  await send('AddToCart', { cartId: 'ada', productId: 'mug', quantity: 3 })
  await send('Checkout', { cartId: 'ada' }, '{ orderId }')
  await see('OrderConfirmed', 'summary')
  assert.ok((await page.locator('details[open] pre').textContent()).includes(markup))
  await screenshot('events')
})

test('choosing an event in a timeline shows the state then, and what changed', async () => {
  await page.getByRole('link', { name: 'Cart ada v4' }).click()
  await page.locator('.timeline .choice').nth(1).click()
  await see('Cart ada at version 3')
  assert.deepEqual(await page.locator('.changes td').allTextContents(), ['quantities.mug', '2', '5'])
  assert.match(await page.locator('pre').last().textContent(), /mug: 5\s+teapot: 1/)
  await screenshot('timeline')
})

test('rows show markup as text, and can be found by id', async () => {
  await open('Rows')
  await page.getByRole('link', { name: 'CatalogItem' }).click()
  await see(markup, 'td')
  await screenshot('rows')
  assert.equal(await page.locator('main img').count(), 0)
  await page.getByRole('searchbox').fill('tea')
  await page.keyboard.press('Enter')
  await page.locator('td', { hasText: markup }).waitFor({ state: 'detached' })
  await see('Teapot', 'td')
})

test('a parked failure fails again, and is resolved by a retry once the code is fixed', async () => {
  await open('Failures')
  await see(`No mail: ${markup}`, '.error')
  await page.getByRole('button', { name: 'Retry' }).click()
  await see('mailer failed again.', '#notice')
  await screenshot('failures')

  await open('Diagram')
  fs.writeFileSync(path.join(directory, 'src/mailer.ts'), mailer('MailReceipt', ''))
  await see('MailReceipt', '.node')
  await open('Failures')
  await page.getByRole('button', { name: 'Retry' }).click()
  await see('mailer has caught up.', '#notice')
  await see('Nothing is parked')
})

test('a job that another process starts appears, with its progress', async () => {
  await open('Jobs')
  await promisify(execFile)(process.execPath, [varve, 'rebuild', 'CatalogItem'], { cwd: directory })
  const root = page
    .locator('article', { hasText: /rebuild/i })
    .locator('.task')
    .first()
  await root.getByText('done').waitFor()
  assert.equal(await root.locator('progress').getAttribute('value'), '1')
  await screenshot('jobs')
})

test('rows that other code made are marked until they are rebuilt', async () => {
  const source = (text) => `import { projects, ReadModel, Varve } from 'varve'
import { Product } from './products/product'

Varve.configure('local', (config) => void (config.rebuildStaleReadModels = false))

@ReadModel({ authorize: 'all' })
export class Label {
  constructor(readonly id: string, readonly text: string) {}
  @projects(Product, 'id')
  static project(product: Product): Label {
    return new Label(String(product.id), '${text}')
  }
}
`
  await open('Rows')
  fs.writeFileSync(path.join(directory, 'src/label.ts'), source('first wording'))
  await page.getByRole('link', { name: 'Label' }).click()
  await see('first wording', 'td')

  fs.writeFileSync(path.join(directory, 'src/label.ts'), source('second wording'))
  await see('varve rebuild Label', '.error')
  await see('stale', '.choice .badge')
  await screenshot('stale')
  await promisify(execFile)(process.execPath, [varve, 'rebuild', 'Label'], { cwd: directory })
  await page.locator('.choice .badge').waitFor({ state: 'detached' })
})

test('GraphiQL runs queries and subscriptions', async () => {
  await open('GraphiQL')
  const frame = page.frameLocator('iframe')
  async function run(query) {
    const editor = frame.locator('.graphiql-query-editor .CodeMirror')
    await editor.evaluate((element, text) => element.CodeMirror.setValue(text), query)
    await frame.locator('.graphiql-execute-button').click()
  }
  const result = (text) => frame.locator('.result-window', { hasText: text })

  await run('{ CatalogItem(id: "teapot") { name } }')
  await result('Teapot').waitFor()
  await screenshot('graphiql')

  await run('subscription { CatalogItems { name } }')
  // Nothing tells when the subscription is in place, so products are added until one is heard of.
  const adding = setInterval(() => {
    void send('AddProduct', { productId: crypto.randomUUID(), name: 'Saucer', priceCents: 1, stock: 1 })
  }, 300)
  await result('Saucer')
    .waitFor()
    .finally(() => clearInterval(adding))
})

test('the page has asked no other host for anything, and has met no error', () => {
  assert.deepEqual(complaints, [])
})

test('an open console does not keep the server from stopping, and says that it has', async () => {
  server.kill('SIGTERM')
  assert.deepEqual(await once(server, 'exit'), [0, null])
  await see('Reconnecting', '#connection')
})
