import type { IncomingMessage } from 'node:http'

/** Any port, since one may be forwarded. Any other name could be a stranger's, made to resolve to this machine. */
const loopback = /^(localhost|127\.0\.0\.1|\[::1\])(:\d{1,5})?$/i

/** Why a request is refused, if it is. The console passes over `authorize`, so only its own page may use it. */
export function refusalOf({ headers }: IncomingMessage, path: string): string | undefined {
  const { host = '', origin, 'sec-fetch-site': site = 'none' } = headers
  if (!loopback.test(host)) return 'The console answers only as localhost, 127.0.0.1 or [::1]. Open it by one of those.'
  const foreignOrigin = origin !== undefined && origin !== `http://${host.toLowerCase()}`
  // A link from elsewhere may lead to the page, which holds no data.
  const foreignSite = path !== '/' && site !== 'none' && site !== 'same-origin'
  return foreignOrigin || foreignSite ? 'The console answers only its own page. Open it at /.' : undefined
}

const policy = "default-src 'none'; script-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'"

/** With no trusted types allowed, the browser refuses every way of turning text into markup. */
const pagePolicy =
  `${policy}; style-src 'self'; connect-src 'self'; frame-src 'self'; frame-ancestors 'none'; ` +
  "require-trusted-types-for 'script'; trusted-types 'none'"

/** GraphiQL writes styles and embeds its fonts, so it has a frame and a policy of its own. */
const graphiqlPolicy = `${policy}; style-src 'self' 'unsafe-inline'; font-src data:; connect-src 'self'; frame-ancestors 'self'`

export function securityHeaders(path: string): Record<string, string> {
  return {
    'content-security-policy': path === '/console/graphiql' ? graphiqlPolicy : pagePolicy,
    'cross-origin-resource-policy': 'same-origin',
    'x-content-type-options': 'nosniff',
    'cache-control': 'no-store',
  }
}
