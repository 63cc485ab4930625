import { execSync, spawnSync } from 'node:child_process'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import { writeApp } from '../../support/domain'
import { bankDirectory, openBank } from '../../support/fixtures'
import { eventually, type Server, startServer, varveBin } from '../../support/server'

const blog = path.join(__dirname, '../../../examples/blog')
const varve = (directory: string, ...args: string[]) =>
  spawnSync(process.execPath, [varveBin, ...args], { cwd: directory, encoding: 'utf8' })

describe('varve start on the blog', () => {
  const data = fs.mkdtempSync(path.join(os.tmpdir(), 'varve-data-'))
  let server: Server
  beforeAll(async () => (server = await startServer(blog, { data })))
  afterAll(async () => {
    await server.stop()
    fs.rmSync(data, { recursive: true })
  })

  const posts = [
    { id: '95ddb544-4a60-439f-a0e4-c57e806f2f6e', title: 'Layers', author: 'First author' },
    { id: '05670e55-fd31-490e-b585-3a0096db0412', title: 'More layers', author: 'Second author' },
  ]

  test('takes posts, lists them in the order of their ids and finds one by id', async () => {
    for (const { id, title, author } of posts) {
      const input = `{ postId: "${id}", title: "${title}", content: "Text", author: "${author}" }`
      expect(await server.graphql(`mutation { CreatePost(input: ${input}) }`)).toMatchObject({
        data: { CreatePost: true },
      })
    }

    await eventually(async () =>
      expect(await server.graphql('{ PostReadModels { id title author } }')).toEqual({
        data: { PostReadModels: posts.toReversed() },
      }),
    )
    expect(await server.graphql(`{ PostReadModel(id: "${posts[0].id}") { id title author } }`)).toEqual({
      data: { PostReadModel: posts[0] },
    })
  })

  test('prints a request that works when pasted into a shell', () => {
    expect(server.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/graphql$/)
    const [request] = /curl .*/.exec(server.output())!
    expect(JSON.parse(execSync(`${request} --silent --noproxy '*'`, { encoding: 'utf8' })).data).toEqual({
      CreatePost: true,
    })
  })

  test('refuses a request that Lambda would not take', async () => {
    const response = await fetch(server.url, { method: 'POST', body: 'x'.repeat(7 * 1024 * 1024) })
    expect(response.status).toBe(413)
  })

  test('says so when its port is taken', () => {
    const { port } = new URL(server.url)
    const { status, stderr } = varve(blog, 'start', '-p', port, '--data', data)
    expect([status, stderr]).toEqual([1, expect.stringContaining(`Port ${port} is taken`)])
  })

  test('stops cleanly, and keeps its data across a restart', async () => {
    expect(await server.stop()).toBe(0)
    server = await startServer(blog, { data })
    expect((await server.graphql(`{ PostReadModel(id: "${posts[1].id}") { title } }`)).data.PostReadModel.title).toBe(
      'More layers',
    )
  })
})

test('varve start finishes the projections and handlers that a crash left undone', async () => {
  const data = writeApp({})
  const store = openEmbeddedStore(path.join(data, 'varve.db'))
  const crashed = await openBank(store)
  await crashed.command('OpenAccount', { accountId: 'a', amount: 100 })
  await crashed.command('Withdraw', { accountId: 'a', amount: 30 })
  store.close()

  const server = await startServer(bankDirectory, { data })
  try {
    await eventually(async () => {
      expect((await server.graphql('{ AccountReadModel(id: "a") { balance } }')).data.AccountReadModel).toEqual({
        balance: 70,
      })
      expect((await server.graphql('mutation { ReadAudit(input: { accountId: "a" }) }')).data.ReadAudit).toEqual([30])
    })
  } finally {
    await server.stop()
  }
})

describe('varve build', () => {
  const command = `import { Command, Varve } from 'varve'
    Varve.configure('production', (config) => { config.appName = 'named' })
    @Command({ authorize: 'all' })
    export class Greet { static handle() { return 'hello' } }`

  test('writes the bundle, and names the environments when given an unknown one', () => {
    const app = writeApp({ 'src/greet.ts': command })
    expect(varve(app, 'build', '-e', 'production').stdout).toContain('Built named into .varve/bundle')
    expect(fs.readdirSync(path.join(app, '.varve/bundle'))).toEqual(
      expect.arrayContaining(['graphql.mjs', 'projector.mjs']),
    )

    const { status, stderr } = varve(app, 'build', '-e', 'prod')
    expect([status, stderr]).toEqual([1, expect.stringContaining('no environment "prod". Use one of production')])
  })

  test('fails on a mistake with file, line and fix, and no stack', () => {
    const { status, stderr } = varve(writeApp({ 'src/greet.ts': command.replace('handle', 'handel') }), 'build')
    expect(status).toBe(1)
    expect(stderr).toMatch(/^src\/greet.ts:\d: Greet has no handler. Add .*\n$/)
  })
})
