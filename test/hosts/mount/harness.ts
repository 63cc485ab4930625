import { fork } from 'node:child_process'
import { once } from 'node:events'
import path from 'node:path'
import { createClient } from 'graphql-ws'
import WebSocket from 'ws'
import { eventually } from '../../support/server'

export const till = path.join(__dirname, 'till')

export type Host = Awaited<ReturnType<typeof startHost>>

/** Runs host.js, which takes Varve from dist/. */
export async function startHost(options: object, env: object = {}) {
  const child = fork(
    path.join(__dirname, 'host.js'),
    [JSON.stringify({ directory: till, basePath: '/api', ...options })],
    {
      env: { ...process.env, ...env },
      execArgv: [],
      silent: true,
    },
  )
  let output = ''
  for (const stream of [child.stdout!, child.stderr!]) stream.on('data', (chunk) => (output += chunk))
  const ended = Promise.all([once(child, 'exit'), once(child.stdout!, 'end'), once(child.stderr!, 'end')])
  const urls = await new Promise<Record<string, string>>((resolve, reject) => {
    child.once('message', (message) => resolve(message as Record<string, string>))
    void ended.then(() => reject(new Error(output)))
  })
  return {
    urls,
    api: `${urls.express}/api/graphql`,
    output: () => output,
    dispatch: async (request: object) => (await post(urls.dispatch, JSON.stringify(request))).json() as any,
    async stop(signal: NodeJS.Signals = 'SIGTERM') {
      child.kill(signal)
      return (await ended)[0][0]
    },
  }
}

export function post(url: string, body: string, headers: object = {}) {
  return fetch(url, { method: 'POST', headers: { 'content-type': 'application/json', ...headers }, body })
}

export async function graphql(url: string, query: string, headers?: object): Promise<any> {
  return (await post(url, JSON.stringify({ query }), headers)).json()
}

export const pay = (id: string, amount: unknown) => `mutation { Pay(input: { till: "${id}", amount: ${amount} }) }`

export function expectTakings(url: string, id: string, total: number) {
  return eventually(async () =>
    expect(await graphql(url, `{ Takings(id: "${id}") { total } }`)).toEqual({ data: { Takings: { total } } }),
  )
}

/** Pays until a subscriber hears of it, since nothing tells when a subscription has been stored. */
export async function expectNotification(url: string, id: string) {
  const client = createClient({ url: url.replace('http', 'ws'), webSocketImpl: WebSocket })
  const heard: unknown[] = []
  const hear = (message: unknown) => void heard.push(message)
  client.subscribe(
    { query: `subscription { Takings(id: "${id}") { id } }` },
    { next: hear, error: hear, complete() {} },
  )
  try {
    await eventually(async () => {
      await graphql(url, pay(id, 1))
      expect(heard).not.toEqual([])
    })
    expect(heard[0]).toEqual({ data: { Takings: { id } } })
  } finally {
    await client.dispose()
  }
}
