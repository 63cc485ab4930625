import type { IncomingMessage, ServerResponse } from 'node:http'
import { toError } from '../../base/errors'
import type { App } from '../app/app'
import type { FedStore } from '../../store/feed'
import { createApi } from './api'
import { findAsset } from './assets'
import { watchChanges } from './changes'
import { explain } from './events'
import { refusalOf, securityHeaders } from './guard'
import { toText } from './text'

export interface ConsoleOptions {
  /** The app as of its last reload. */
  readonly current: () => App
  readonly store: FedStore
  /** The app's folder, where the diagram reads its source. */
  readonly directory?: string
}

export interface DevConsole {
  /** Answers `/` and all under `/console/`. For any other path it does nothing, and returns false. */
  handle(request: IncomingMessage, response: ServerResponse): boolean
  /** Answers the requests that wait for a change, so that the server can stop. */
  close(): void
}

interface Reply {
  readonly status: number
  readonly type: string
  readonly body: string | Uint8Array
  readonly headers?: Readonly<Record<string, string>>
}

/** By name, because the app's bundle has its own copy of each class. */
const statusOfError = new Map([
  ['InvalidParameterError', 400],
  ['LimitExceededError', 400],
  ['NotFoundError', 404],
])

/** Only the command line imports this, so no bundle holds it. */
export function createConsole({ current, store, directory = process.cwd() }: ConsoleOptions): DevConsole {
  const changes = watchChanges(store)
  const api = createApi(current, directory, changes)
  let closed = false

  async function answer(request: IncomingMessage, path: string, query: string): Promise<Reply> {
    const refusal = refusalOf(request, path)
    if (refusal) return failure(403, refusal)

    const endpoint = api.get(path)
    const asset = findAsset(path)
    const method = endpoint?.method ?? 'GET'
    if ((endpoint ?? asset) && request.method !== method) {
      return { ...failure(405, `${path} takes only ${method}.`), headers: { allow: method } }
    }
    if (endpoint) return json(200, await endpoint.answer(new URLSearchParams(query)))
    if (asset) return { status: 200, type: asset.type, body: await asset.read() }
    return failure(404, 'Nothing is here. The console is at /.')
  }

  return {
    handle(request, response) {
      const [path = '/', ...query] = (request.url ?? '/').split('?')
      if (path !== '/' && !path.startsWith('/console/')) return false
      void answer(request, path, query.join('?'))
        .catch((thrown: unknown) => {
          const error = toError(thrown)
          return failure(statusOfError.get(error.name) ?? 500, explain(error))
        })
        .then(({ status, type, body, headers }) => {
          // An open page never stops asking, and would keep its connection, and so the server, alive.
          if (closed) response.setHeader('connection', 'close')
          response.writeHead(status, { ...securityHeaders(path), ...headers, 'content-type': `${type}; charset=utf-8` })
          response.end(body)
        })
      return true
    },
    close() {
      closed = true
      changes.close()
    },
  }
}

function json(status: number, value: unknown): Reply {
  return { status, type: 'application/json', body: toText(value) }
}

function failure(status: number, error: string): Reply {
  return json(status, { error })
}
