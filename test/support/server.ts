import { spawn } from 'node:child_process'
import { once } from 'node:events'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'

export const varveBin = path.join(__dirname, '../../bin/varve.js')

export interface ServerOptions {
  /** By default a new folder, which is removed when the server stops. */
  data?: string
  environment?: string
  /** Another installation's command. */
  bin?: string
  /** Past this, the server dies. */
  heapMegabytes?: number
}

export type Server = Awaited<ReturnType<typeof startServer>>

/** Runs the real `varve start`, from dist/, on a port that the system picks. */
export async function startServer(
  directory: string,
  { data, environment = 'local', bin = varveBin, heapMegabytes }: ServerOptions = {},
) {
  const folder = data ?? fs.mkdtempSync(path.join(os.tmpdir(), 'varve-data-'))
  const cap = heapMegabytes ? [`--max-old-space-size=${heapMegabytes}`] : []
  const child = spawn(process.execPath, [...cap, bin, 'start', '-p', '0', '-e', environment, '--data', folder], {
    cwd: directory,
  })
  const exited = once(child, 'exit')
  let output = ''
  child.stderr.on('data', (chunk) => (output += chunk))

  const url = await new Promise<string>((resolve, reject) => {
    child.stdout.on('data', (chunk) => {
      output += chunk
      const found = /curl (http:\S+) .*\n/.exec(output)
      if (found) resolve(found[1])
    })
    exited.then(() => reject(new Error(`varve start ended:\n${output}`)), reject)
  })

  async function end(signal: NodeJS.Signals): Promise<number | null> {
    child.kill(signal)
    const [code] = await exited
    if (!data) fs.rmSync(folder, { recursive: true, force: true })
    return code
  }

  return {
    url,
    pid: child.pid,
    output: () => output,
    stop: () => end('SIGTERM'),
    kill: () => end('SIGKILL'),
    async graphql(query: string, variables?: object, headers: Record<string, string> = {}): Promise<any> {
      const body = JSON.stringify({ query, variables })
      const response = await fetch(url, {
        method: 'POST',
        headers: { 'content-type': 'application/json', ...headers },
        body,
      })
      return JSON.parse(await response.text())
    },
  }
}

/** Repeats a check until it passes, or throws its last failure after a while. */
export async function eventually<T>(check: () => T | Promise<T>): Promise<T> {
  for (const deadline = Date.now() + 30_000; ;) {
    try {
      return await check()
    } catch (error) {
      if (Date.now() > deadline) throw error
      await new Promise((resolve) => setTimeout(resolve, 20))
    }
  }
}
