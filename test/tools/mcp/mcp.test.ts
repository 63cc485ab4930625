import { appendFileSync, cpSync } from 'node:fs'
import path from 'node:path'
import { Client } from '@modelcontextprotocol/sdk/client/index.js'
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js'
import { writeApp } from '../../support/domain'
import { varveBin } from '../../support/server'

const client = new Client({ name: 'test', version: '1' })
const app = writeApp({ 'src/noisy.ts': "console.log('This must not reach the protocol')" })
const call = async (name: string) => (await client.callTool({ name, arguments: {} })) as any
const read = async (uri: string) => ((await client.readResource({ uri })).contents[0] as any).text

beforeAll(async () => {
  cpSync(path.join(__dirname, '../../../examples/blog/src'), path.join(app, 'src'), { recursive: true })
  await client.connect(new StdioClientTransport({ command: process.execPath, args: [varveBin, 'mcp'], cwd: app }))
})
afterAll(() => client.close())

test('the docs and the command line are resources, and nothing else is', async () => {
  expect(await read('varve://docs/model.md')).toContain('# The programming model')
  expect(await read('varve://cli')).toMatch(/varve start[\s\S]*--no-watch[\s\S]*varve failures retry/)
  await expect(read('varve://docs/../package.json')).rejects.toThrow('not found')
})

test('each prompt takes its subject, and points only at resources that exist', async () => {
  const uris = (await client.listResources()).resources.map(({ uri }) => uri)
  for (const [name, argument] of [
    ['cqrs_flow', 'feature'],
    ['troubleshoot', 'problem'],
  ]) {
    const { text } = (await client.getPrompt({ name, arguments: { [argument]: 'refunds' } })).messages[0].content as any
    expect(text).toContain('refunds')
    expect(uris).toEqual(expect.arrayContaining(text.match(/varve:\/\/[\w/-]+(\.md)?/g)))
  }
})

test('the tools describe the app as it is now, or its mistakes', async () => {
  expect(JSON.parse((await call('describe_app')).content[0].text)).toMatchObject({
    commands: [{ name: 'CreatePost', authorize: 'all', fields: { title: 'string' } }],
    entities: [{ name: 'Post', reduces: ['PostCreated'], at: expect.stringContaining('src/entities/post.ts') }],
    readModels: [{ projects: ['Post'] }],
  })
  expect((await call('graphql_schema')).content[0].text).toContain('CreatePost(input: CreatePostInput!)')
  appendFileSync(path.join(app, 'src/noisy.ts'), '\nclass {')
  expect(await call('describe_app')).toMatchObject({
    isError: true,
    content: [{ text: expect.stringContaining('src/noisy.ts:2') }],
  })
})
