import { once } from 'node:events'
import { readdirSync, readFileSync } from 'node:fs'
import path from 'node:path'
import { packageRoot } from '../../build/own-package'
import { addPrompts } from './prompts'
import { McpServer, StdioServerTransport } from './sdk'
import { addTools } from './tools'

export interface McpOptions {
  /** The app's folder. Only the tools need an app to be there. */
  readonly directory: string
  readonly cliReference: () => string
}

/** Serves until the client closes standard input. */
export async function serveMcp({ directory, cliReference }: McpOptions): Promise<void> {
  const { version } = JSON.parse(readFileSync(path.join(packageRoot, 'package.json'), 'utf8')) as { version: string }
  const server = new McpServer({ name: 'varve', version })

  const docs = path.join(packageRoot, 'docs')
  for (const file of readdirSync(docs, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.md'))) {
    const text = readFileSync(path.join(docs, file), 'utf8')
    // A page's address has no folder, so that it lasts when the page moves.
    const flat = text.replace(/\]\((?:\.\.\/)?(?:\w+\/)?(?=[\w-]+\.md)/g, '](')
    addText(server, `docs/${path.basename(file)}`, /^# (.*)/m.exec(text)?.[1] ?? file, 'text/markdown', () => flat)
  }
  addText(server, 'cli', 'Every command of the command line, with its options', 'text/plain', cliReference)
  addPrompts(server)
  addTools(server, directory)

  await server.connect(new StdioServerTransport())
  await once(process.stdin, 'end')
}

function addText(server: McpServer, name: string, title: string, mimeType: string, read: () => string): void {
  const uri = `varve://${name}`
  server.registerResource(name, uri, { title, mimeType }, () => ({ contents: [{ uri, mimeType, text: read() }] }))
}
