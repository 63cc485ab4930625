// Times the import of a CSV file into the bank, on the embedded store. Run `npm run build` first.
const { execFileSync } = require('node:child_process')
const { appendFileSync, mkdtempSync, rmSync } = require('node:fs')
const os = require('node:os')
const path = require('node:path')
const { timeJob } = require('./timed-job')

const usage = 'Usage: node bench/import.js [ROWS...]. They are 100000 and 1000000 unless given.'
const bank = path.join(__dirname, '../test/fixtures/bank')
const accounts = 10_000
const lib = (name) => require(`../dist/lib/${name}`)

/** An account's rows lie far apart, so that each row is a commit of its own. */
function writeRows(file, rows) {
  let text = 'accountId,amount,memo\n'
  for (let row = 0; row < rows; row++) {
    text += `account-${row % accounts},${row % 1000}.25,"Invoice ${row}, paid in full"\n`
    if (text.length < 65_536 && row + 1 < rows) continue
    appendFileSync(file, text)
    text = ''
  }
}

/** Runs in a process of its own, so that the peak memory is the import's. */
async function measure(directory, rows) {
  const file = path.join(directory, `${rows}.csv`)
  writeRows(file, rows)
  const store = lib('store/embedded/store').openEmbeddedStore(path.join(directory, `${rows}.db`))
  const hostPlugins = [lib('import-files').importFiles()]
  const bundle = await lib('hosts/app/load').loadApp(path.join(directory, 'bundle'))
  const app = bundle.open({ environment: 'local', store, hostPlugins })
  const { root, print } = await timeJob(app, async () => {
    const pinned = await lib('plugins/import-files/source').pinFile(file, `${file}.rejected.csv`)
    const message = { ...pinned, options: { event: 'Deposited' } }
    return { operation: 'messagePlugin', plugin: 'import-files', message }
  })

  let events = 0
  let page
  do {
    page = await store.scan('events', page?.next)
    for (const item of page.items) events += JSON.parse(item.events).length
  } while (page.next)
  store.close()
  if (events !== rows) throw new Error(`The store holds ${events} events, not ${rows}: ${JSON.stringify(root)}`)
  print(rows, 'rows')
}

async function main(words) {
  const [first, second, third] = words
  if (first === '--measure') return measure(second, Number(third))
  if (first === '--prepare') {
    const outDirectory = path.join(second, 'bundle')
    return lib('build/build').buildApp({ directory: bank, environment: 'local', outDirectory, local: true })
  }
  if (!words.every((word) => /^[1-9]\d{0,8}$/.test(word))) throw new Error(usage)
  const directory = mkdtempSync(path.join(os.tmpdir(), 'varve-import-'))
  // A child starts with its parent's peak memory, so the parent does no work itself.
  const child = (...words) => execFileSync(process.execPath, [__filename, ...words], { stdio: 'inherit' })
  try {
    child('--prepare', directory)
    for (const rows of new Set(first ? words : ['100000', '1000000'])) child('--measure', directory, rows)
  } finally {
    rmSync(directory, { recursive: true })
  }
}

main(process.argv.slice(2)).catch((error) => {
  console.error(error.message)
  process.exitCode = 1
})
