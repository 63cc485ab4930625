import { execFile } from 'node:child_process'
import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import path from 'node:path'
import { text } from 'node:stream/consumers'
import { CloudWatchLogsClient } from '@aws-sdk/client-cloudwatch-logs'
import { version as cdkVersion } from 'aws-cdk/package.json'
import { tailLogs } from '../../../lib/hosts/aws/log-reader'
import { writeApp } from '../../support/domain'
import { varveBin } from '../../support/server'

const source = `
import { Command, Varve } from 'varve'

Varve.configure('production', (config) => void (config.appName = 'post'))
Varve.configure('staging', (config) => void (config.appName = 'post'))

@Command({ authorize: 'all' })
export class Ping {
  static async handle(): Promise<void> {}
}`

const outputs = { GraphqlUrl: 'http://127.0.0.1:1/graphql', LogGroupNames: 'a,b,absent' }
let logs: Record<string, [timestamp: number, message: string][]>

/** CloudFormation with one stack, and CloudWatch Logs with an empty page before each entry. */
const server = createServer(async (request, response) => {
  const body = await text(request)
  if (request.headers['x-amz-target']) {
    const { logGroupName, startTime, filterPattern = '', nextToken = '0' } = JSON.parse(body)
    if (!logs[logGroupName]) return void response.writeHead(400).end('{"__type":"ResourceNotFoundException"}')
    const pages = logs[logGroupName]
      .map(([timestamp, message], index) => ({ eventId: `${index}`, timestamp, message }))
      .filter(({ timestamp, message }) => timestamp >= startTime && message.includes(filterPattern))
      .sort((a, b) => a.timestamp - b.timestamp)
      .flatMap((event) => [[], [event]])
    const next = Number(nextToken) + 1
    return void response.end(JSON.stringify({ events: pages[next - 1], nextToken: pages[next] && `${next}` }))
  }
  if (new URLSearchParams(body).get('StackName') !== 'post-production-compute') {
    const error = '<Error><Code>ValidationError</Code><Message>Stack does not exist</Message></Error>'
    return void response.writeHead(400).end(`<ErrorResponse>${error}</ErrorResponse>`)
  }
  const members = Object.entries(outputs).map(
    ([key, value]) => `<member><OutputKey>${key}</OutputKey><OutputValue>${value}</OutputValue></member>`,
  )
  const stacks = `<Stacks><member><Outputs>${members.join('')}</Outputs></member></Stacks>`
  response.end(
    `<DescribeStacksResponse><DescribeStacksResult>${stacks}</DescribeStacksResult></DescribeStacksResponse>`,
  )
})

let directory: string
let endpoint: string
beforeAll(async () => {
  directory = writeApp({ 'src/ping.ts': source })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  endpoint = `http://127.0.0.1:${(server.address() as AddressInfo).port}`
})
afterAll(() => new Promise((closed) => server.close(closed).closeAllConnections()))

function varve(args: string, overrides: Record<string, undefined> = {}) {
  const none = path.join(directory, 'none')
  const env = {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^AWS_(CONTAINER|WEB_IDENTITY)/.test(name))),
    AWS_ENDPOINT_URL: endpoint,
    AWS_CONFIG_FILE: none,
    AWS_SHARED_CREDENTIALS_FILE: none,
    CDK_HOME: path.join(directory, '.cdk'),
    ...overrides,
  }
  return new Promise<{ code: unknown; stdout: string; stderr: string }>((resolve) => {
    execFile(process.execPath, [varveBin, ...args.split(' ')], { cwd: directory, env }, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, stdout, stderr }),
    )
  })
}

test.each([
  ['deploy', {}, "required option '-e"],
  ['deploy -e local', {}, 'is never deployed'],
  ['diff -e production -- --profile other', {}, 'Set AWS_PROFILE'],
  ['destroy -e production', {}, 'add --yes'],
  ['logs -e production --since soon', {}, 'Write an age such as 15m'],
  ['invoke Ping {', {}, 'The input is not JSON'],
  ['invoke Ping []', {}, 'The input is not a JSON object'],
  ['deploy -e production', { AWS_ACCESS_KEY_ID: undefined }, 'Run `aws sso login` or `aws configure`'],
  ['catch-up -e production', { AWS_REGION: undefined }, 'Set AWS_REGION'],
  ['failures list -e staging', {}, 'or run `varve deploy -e staging`'],
])('varve %s is refused with the fix', async (args, env, message) => {
  expect(await varve(args, env)).toEqual({ code: 1, stdout: '', stderr: expect.stringContaining(message) })
})

test('deploy hands its last arguments to the CDK, and ends with the URLs', async () => {
  const { code, stdout } = await varve('deploy -e production -- --version')
  expect([code, stdout]).toEqual([0, expect.stringContaining(cdkVersion)])
  expect(stdout).toMatch(/GraphQL +http:\/\/127.0.0.1:1\/graphql\n$/)
})

test('a failed deploy to an account with no bootstrap stack says what to run', async () => {
  const { code, stderr } = await varve('deploy -e production')
  expect([code, stderr]).toEqual([1, expect.stringContaining('Run `npx aws-cdk bootstrap --app cdk.out`')])
})

test('logs merges the pages of all functions by time, and their text cannot steer the terminal', async () => {
  logs = {
    a: [
      [500, 'x old'],
      [1000, 'x first\n'],
      [2500, 'other'],
      [3000, 'x\u001b[2J\nforged'],
    ],
    b: [[2000, 'x\tsecond']],
  }
  const { stdout } = await varve('logs -e production --since 1970-01-01T00:00:01Z --filter x')
  expect(stdout.split('\n')).toEqual([
    '1970-01-01T00:00:01.000Z a x first',
    '1970-01-01T00:00:02.000Z b x second',
    '1970-01-01T00:00:03.000Z a x\\u001b[2J\\nforged',
    '',
  ])
})

test('a tail gives each entry once, even one that arrives late or in the same millisecond', async () => {
  logs = { a: [[1000, 'first']], b: [[2000, 'second']] }
  const arrivals: [number, string][] = [
    [1500, 'late'],
    [2000, 'tied'],
    [900_000, 'much later'],
    [900_001, 'last'],
  ]
  const pause = async () => logs.a.push(arrivals.shift()!)
  const messages = []
  for await (const { message } of tailLogs(
    { groups: ['a', 'b'], since: 0 },
    pause,
    new CloudWatchLogsClient({ endpoint }),
  )) {
    messages.push(message)
    if (message === 'last') break
  }
  expect(messages).toEqual(['first', 'second', 'late', 'tied', 'much later', 'last'])
})
