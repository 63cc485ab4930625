import type { IncomingMessage } from 'node:http'
import { Readable } from 'node:stream'
import type { Logger } from '../../model/config/logger'
import { requestListener } from '../local/node-http'
import type { MountedApp } from './mounted-app'
import { type Handle, under } from './requests'

type Listener = MountedApp['listener']

/** What Express and its body parsers add to a request. */
interface HostRequest extends IncomingMessage {
  /** `url` before Express took off the path that the listener is mounted at. */
  readonly originalUrl?: string
  readonly body?: unknown
  readonly rawBody?: unknown
}

/** These take JSON and nothing else, so it does not matter how it was spelt. A route may check a signature. */
const jsonPaths = /^\/(graphql|commands)\/?$/

export function nodeListener(handle: Handle, basePath: string, logger: Logger): Listener {
  return (incoming: HostRequest, outgoing) => {
    const { method, headers } = incoming
    const url = (basePath && incoming.originalUrl) || incoming.url
    const kept = incoming.readableEnded ? keptBody(incoming) : undefined

    const handleMounted: Handle = async (request) => {
      if (kept && !kept.exact && !(kept.bytes && jsonPaths.test(request.path))) {
        throw new Error(
          `A body parser read ${request.method} ${request.path} before Varve, which needs the bytes as they were sent. ` +
            'Mount Varve before the parser, or have the parser keep them in request.rawBody.',
        )
      }
      return handle({ ...request, rawContext: incoming })
    }

    // The host's own request stays as it is, for the host's logs.
    const body = Readable.from(kept ? [kept.bytes ?? Buffer.alloc(0)] : incoming)
    const standIn = Object.assign(body, { method, headers, url }) as IncomingMessage
    requestListener((request) => under(basePath, handleMounted, request), logger)(standIn, outgoing)
  }
}

/** What is left of a body that a parser has read. */
function keptBody({ rawBody, body, headers, readableDidRead }: HostRequest): { bytes?: Buffer; exact: boolean } {
  if (!readableDidRead) return { exact: true }
  if (typeof rawBody === 'string') return { bytes: Buffer.from(rawBody), exact: true }
  const bytes = [rawBody, body].find((it) => Buffer.isBuffer(it))
  if (bytes) return { bytes, exact: true }
  if (body === undefined) return { exact: false }
  // A form keeps its content type, and is refused for it as if no parser had run.
  const isText = typeof body === 'string' && Number(headers['content-length']) === Buffer.byteLength(body)
  return { bytes: Buffer.from(isText ? body : JSON.stringify(body)), exact: false }
}

/** Fastify keeps a plugin's parsers to that plugin, so the host's routes still have theirs. */
export function fastifyPlugin(listenerUnder: (prefix: string) => Listener): MountedApp['fastify'] {
  return (scope) => {
    const listener = listenerUnder(scope.prefix.replace(/\/$/, ''))
    scope.removeAllContentTypeParsers()
    scope.addContentTypeParser('*', (_request, _body, done) => done(null))
    for (const path of ['/', '/*']) {
      scope.all(path, (request, reply) => {
        // Fastify sends nothing after a hijack, not even the headers that the host's hooks have set.
        for (const [name, value] of Object.entries(reply.getHeaders())) {
          if (value !== undefined) reply.raw.setHeader(name, value)
        }
        reply.hijack()
        listener(request.raw, reply.raw)
      })
    }
    return Promise.resolve()
  }
}
