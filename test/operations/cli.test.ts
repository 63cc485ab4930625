import { execFile } from 'node:child_process'
import path from 'node:path'
import { writeApp } from '../support/domain'
import { describeWithDynamoDB } from '../support/dynamodb'
import { startControlPlane } from '../support/lambda/control-plane'
import { deploy, type Deployment } from '../support/lambda/deployment'
import { eventually, startServer, varveBin } from '../support/server'

const source = `
import { Command, Entity, Event, EventHandler, projects, ReadModel, reduces, type Register, Varve } from 'varve'

Varve.configure('production', (config) => void (config.appName = 'post'))

@Event
export class Posted {
  constructor(readonly id: string, readonly text: string) {}
  entityID(): string { return this.id }
}

@Command({ authorize: 'all' })
export class Post {
  constructor(readonly id: string, readonly text: string) {}
  static async handle({ id, text }: Post, register: Register): Promise<void> { register.events(new Posted(id, text)) }
}

@Entity
export class Letter {
  constructor(readonly id: string, readonly text: string) {}
  @reduces(Posted)
  static posted({ id, text }: Posted): Letter { return new Letter(id, text) }
}

@ReadModel({ authorize: 'all' })
export class Copy {
  constructor(readonly id: string, readonly text: string) {}
  @projects(Letter, 'id')
  static project({ id, text }: Letter): Copy { return new Copy(id, text) }
}

@EventHandler(Posted)
export class Deliver {
  static async handle({ text }: Posted): Promise<void> {
    console.log('Delivering', text)
    if (text.startsWith('bad') && !process.env.FIXED) throw new Error(text)
  }
}`

let directory: string
beforeAll(() => void (directory = writeApp({ 'src/post.ts': source })))

const post = 'mutation ($id: String!, $text: String!) { Post(input: { id: $id, text: $text }) }'
const hostile = 'bad\u001b[2J\u009b\u202e\nforged'
const controls = /(?!\n)[\p{Cc}\p{Bidi_Control}]/u

function varve(args: string[], env: Record<string, string> = {}) {
  return new Promise<{ code: unknown; stdout: string; stderr: string }>((resolve) => {
    const options = { cwd: directory, env: { ...process.env, ...env } }
    execFile(process.execPath, [varveBin, ...args], options, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, stdout, stderr }),
    )
  })
}

test('a failure is retried while varve start runs, and its text cannot steer the terminal', async () => {
  const server = await startServer(directory, { data: path.join(directory, '.varve/data/local') })
  try {
    await server.graphql(post, { id: 'a', text: hostile })
    await eventually(() => expect(server.output()).toContain('Parking'))

    const failing = await varve(['failures', 'retry', '--all'])
    expect(failing.code).toBe(1)
    expect(failing.stderr).toContain('Acting on the embedded store .varve/data/local/varve.db')
    expect(failing.stdout).toContain('still fails: handler Deliver on Letter "a", version 1 (Posted)')
    expect(failing.stdout).toContain('Error: bad\\u001b[2J\\u009b\\u202e\\nforged')
    expect(failing.stdout + failing.stderr).not.toMatch(controls)

    const id = failing.stdout.split(' ')[0]
    const fixed = await varve(['failures', 'retry', id, '--json'], { FIXED: '1' })
    expect([fixed.code, JSON.parse(fixed.stdout)]).toEqual([0, [{ id, outcome: 'resolved', skipped: false }]])
  } finally {
    await server.stop()
  }
}, 120_000)

test('varve invoke commits to the embedded store once for one key, and exits with 1 on an error', async () => {
  const args = ['invoke', 'Post', '{"id":"z","text":"hi"}', '--idempotency-key', 'k']
  const first = await varve(args)
  expect([first.code, JSON.parse(first.stdout)]).toEqual([0, expect.objectContaining({ result: true })])
  const reused = await varve(args.with(2, '{"id":"z","text":"other"}'))
  expect([reused.code, Object.keys(JSON.parse(reused.stdout))]).toEqual([1, ['error']])
})

test.each([
  ['failures skip', 'Give either the ids to skip or --all.'],
  ['failures skip abc --all', 'Give either the ids to skip or --all.'],
  ['failures list --data nowhere', 'There is no store at'],
  ['catch-up -e production --local', 'There is no store at'],
])('varve %s is refused', async (args, message) => {
  expect(await varve(args.split(' '))).toEqual({ code: 1, stdout: '', stderr: expect.stringContaining(message) })
})

describeWithDynamoDB('the jobs function', () => {
  let aws: Deployment
  let controlPlane: Awaited<ReturnType<typeof startControlPlane>>
  beforeAll(async () => {
    aws = await deploy(directory, 'production')
    controlPlane = await startControlPlane(aws)
  }, 120_000)
  afterAll(() => Promise.all([controlPlane?.close(), aws?.remove()]))

  const deployed = (...args: string[]) =>
    varve([...args, '-e', 'production'], { AWS_ENDPOINT_URL: controlPlane.endpoint })
  const copy = async (id: string) => (await aws.graphql(`{ Copy(id: "${id}") { text } }`)).data.Copy?.text

  test('catches up and skips for the command line', async () => {
    await aws.graphql(post, { id: 'a', text: hostile })
    const caughtUp = await deployed('catch-up', '--json')
    expect([caughtUp.code, JSON.parse(caughtUp.stdout)]).toEqual([1, { commits: 1, postponed: 0, parked: 1 }])
    expect(caughtUp.stderr).toContain('Acting on the deployed stack post-production-compute in us-east-1')
    expect(await copy('a')).toBe(hostile)

    expect(await deployed('failures', 'skip', '--all')).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('skipped'),
    })
    expect(await aws.function('jobs').invoke({ operation: 'listFailures' })).toEqual({ failures: [] })
  }, 120_000)

  test('leaves varve invoke to the command function, which commits once for one key', async () => {
    const invoke = () => deployed('invoke', 'Post', '{"id":"c","text":"hi"}', '--idempotency-key', 'k')
    const first = await invoke()
    expect([first.code, JSON.parse(first.stdout)]).toEqual([0, expect.objectContaining({ result: true })])
    expect((await invoke()).stdout).toBe(first.stdout)
  })

  test('catches up when a stream source reports that it gave up', async () => {
    await aws.graphql(post, { id: 'b', text: 'unseen' })
    const message = { eventSource: 'aws:sqs', messageId: 'm', attributes: { SentTimestamp: `${Date.now()}` } }
    expect(await aws.function('jobs').invoke({ Records: [message] })).toEqual({ batchItemFailures: [] })
    expect(await copy('b')).toBe('unseen')
  })
})
