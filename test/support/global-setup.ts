import { once } from 'node:events'
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { startDynamoDBLocal, type DynamoDBLocal } from './dynamodb-local'

/**
 * The whole run shares one DynamoDB Local, which belongs to jest's main process. It starts when a test first
 * asks the launcher for its address, so a run that needs none starts no JVM.
 */
export default async function setUp(): Promise<void> {
  const directory = mkdtempSync(join(tmpdir(), 'varve-test-'))
  const skipLog = join(directory, 'skipped')
  writeFileSync(skipLog, '')

  let local: Promise<DynamoDBLocal> | undefined
  const launcher = createServer((_request, response) => {
    local ??= startDynamoDBLocal(directory)
    response.setHeader('connection', 'close')
    local
      .then(({ endpoint }) => endpoint)
      .then(
        (endpoint) => response.end(endpoint),
        (error) => response.writeHead(500).end(error.message),
      )
  }).listen(0, '127.0.0.1')
  await once(launcher, 'listening')

  process.env.VARVE_TEST_LAUNCHER = `http://127.0.0.1:${(launcher.address() as AddressInfo).port}`
  process.env.VARVE_TEST_SKIP_LOG = skipLog
  ;(globalThis as any).tearDownVarveTests = async () => {
    launcher.close()
    await local?.then(({ stop }) => stop())
    reportSkipped(readFileSync(skipLog, 'utf8').split('\n').filter(Boolean))
    rmSync(directory, { recursive: true, force: true })
  }
}

function reportSkipped(suites: string[]): void {
  if (suites.length === 0) return
  const rule = '!'.repeat(100)
  const lines = [
    rule,
    'NOT EVERYTHING WAS TESTED. These suites need DynamoDB Local, and were SKIPPED:',
    ...suites.sort().map((suite) => `  - ${suite}`),
    'Install Java 17 or later, or set VARVE_TEST_DYNAMODB to the URL of a DynamoDB emulator.',
    rule,
  ]
  process.stderr.write(`\n${lines.join('\n')}\n`)
}
