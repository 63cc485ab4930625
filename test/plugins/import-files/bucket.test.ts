import { type ChildProcess, execFile, fork } from 'node:child_process'
import { once } from 'node:events'
import fs from 'node:fs'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import path from 'node:path'
import { text } from 'node:stream/consumers'
import { CreateBucketCommand, GetObjectCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3'
import { varveBin } from '../../support/server'
import { ledgerDirectory, numbered, openLedger, writeFile } from './ledger'

const Bucket = 'files'
let server: ChildProcess
let s3: S3Client

beforeAll(async () => {
  server = fork(path.join(__dirname, '../../support/lambda/fauxqs.mjs'), { execArgv: [] })
  process.env.AWS_ENDPOINT_URL_S3 = (await once(server, 'message'))[0]
  s3 = new S3Client()
  await s3.send(new CreateBucketCommand({ Bucket }))
})
afterAll(() => server.disconnect())

let sequencer = 0

/** Returns S3's event. */
async function drop(Key: string, Body: string, key = Key) {
  const { ETag } = await s3.send(new PutObjectCommand({ Bucket, Key, Body }))
  const object = { key, size: Buffer.byteLength(Body), etag: ETag!.replaceAll('"', ''), sequencer: `${++sequencer}` }
  return { source: 'aws.s3', 'detail-type': 'Object Created', detail: { bucket: { name: Bucket }, object } }
}

async function read(address: string) {
  const { Body } = await s3.send(new GetObjectCommand({ Bucket, Key: address.replace(`s3://${Bucket}/`, '') }))
  return Body!.transformToString()
}

test('neither a repeated notification nor a repeated upload stores a row twice', async () => {
  const app = await openLedger()
  const event = await drop('payments/a.csv', numbered(3, 1))
  const [first, twin] = await Promise.all([app.send(event), app.send(event)])
  expect(twin.job).toBe(first.job)
  expect(await app.finish(first)).toMatchObject({ stored: 3 })
  expect(await app.finish(await app.send(await drop('payments/a.csv', numbered(3, 1))))).toMatchObject({
    stored: 0,
    present: 3,
  })
  expect(await app.payments('a0')).toHaveLength(3)
})

test('a job never reads the file that has replaced its own, and its report says why it stopped', async () => {
  const app = await openLedger()
  const stale = await app.send(await drop('payments/b.csv', numbered(3, 1)))
  await drop('payments/b.csv', numbered(4, 1))
  expect(await read((await app.finish(stale)).report)).toContain('was replaced or removed')
  expect(await app.records()).toEqual([])
  expect(app.logs).toMatchObject([
    { level: 'error', message: expect.stringContaining('payments/b.csv') },
    { level: 'error', message: expect.stringContaining('has ended as failed') },
  ])
})

test.each([
  ['payments/März 1.csv', 'payments/M%C3%A4rz+1.csv'],
  ['payments/c+d.csv', 'payments/c+d.csv'],
])('%s is found from the key %s', async (name, key) => {
  const app = await openLedger()
  expect(await app.finish(await app.send(await drop(name, numbered(1, 1), key)))).toMatchObject({ stored: 1 })
})

test('the rejections of several steps make one report, which starts no import', async () => {
  const app = await openLedger()
  const content = `${numbered(1, 1)}a,x,first${'\n'.repeat(6000)}a,x,last`
  const { report } = await app.finish(await app.send(await drop('payments/e.csv', content)))
  const written = await read(report)
  expect(written).toMatch(/line,reason,row\r\n3,.*first"\r\n6003,.*last"\r\n$/)
  for (const key of [report.replace(`s3://${Bucket}/`, ''), 'payments/sub/', 'payments/.DS_Store', 'payments2/f.csv']) {
    expect(await app.send(await drop(key, written))).toBeUndefined()
  }
})

function varve(args: string[], env = {}) {
  return new Promise<{ code: unknown; stdout: string; stderr: string }>((resolve) => {
    const options = { cwd: ledgerDirectory, env: { ...process.env, ...env } }
    execFile(process.execPath, [varveBin, 'import-file', ...args], options, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, stdout, stderr }),
    )
  })
}

test('the command needs no configuration, and says when it has stored a file before', async () => {
  const file = writeFile(numbered(2, 1))
  const args = [file, '--event', 'Paid', '--data', path.join(path.dirname(file), 'data')]
  expect(await varve(args)).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/2 of 2 rows\nStored 2 Paid events/),
  })
  expect(await varve(args)).toMatchObject({ code: 0, stdout: expect.stringMatching(/^Stored 0 .*\n.*--again/) })
})

test('for a deployed app the command uploads the file, follows the job and fetches the report', async () => {
  const app = await openLedger()
  const outputs = Object.entries({ JobsFunctionName: 'jobs', PluginImportFilesBucket: Bucket })
    .map(([key, value]) => `<member><OutputKey>${key}</OutputKey><OutputValue>${value}</OutputValue></member>`)
    .join('')
  const stack = `<DescribeStacksResult><Stacks><member><Outputs>${outputs}</Outputs></member></Stacks></DescribeStacksResult>`
  // Lambda and CloudFormation.
  const aws = createServer(async (request, response) => {
    const body = await text(request)
    if (!request.url!.includes('/functions/jobs/'))
      return void response.end(`<DescribeStacksResponse>${stack}</DescribeStacksResponse>`)
    await app.runJobs()
    response.end(JSON.stringify(await app.ask(JSON.parse(body))))
  })
  await once(aws.listen(0, '127.0.0.1'), 'listening')
  const file = writeFile(`${numbered(2, 1)}a0,x,many`)
  const AWS_ENDPOINT_URL = `http://127.0.0.1:${(aws.address() as AddressInfo).port}`
  const answer = await varve([file, '--event', 'Paid', '-e', 'production'], { AWS_ENDPOINT_URL })
  aws.close().closeAllConnections()

  expect(answer).toMatchObject({ code: 2, stdout: expect.stringContaining('line 4: amount must be a number') })
  expect(fs.readFileSync(`${file}.rejected.csv`, 'utf8')).toContain('a0,x,many')
  expect(await app.payments('a0')).toHaveLength(2)
})
