import { authenticate } from '../../model/auth/authenticate'
import { authorize, type Policy } from '../../model/auth/authorize'
import { toClientError } from '../../runtime/client-error'
import type { HttpRequest, HttpResponse } from '../../runtime/http'
import { invoke, type Runtime } from '../../runtime/runtime'
import { inScope } from '../../runtime/scope'
import type { Locations } from './built-in'
import { HealthStatus } from './status'
import { type HealthReport, HealthTree } from './tree'

/** Answers for the indicator whose id is `rest`, the path after the route's own. */
export function createHealthHttp(
  runtime: Runtime,
  locations: Locations,
): (request: HttpRequest, rest: string) => Promise<HttpResponse> {
  const { config, clock, logger } = runtime
  const tree = new HealthTree(runtime, locations)
  const resource = { name: 'health', policy: policyOf(runtime) }

  return async ({ method, headers, deadline }, rest) => {
    if (method !== 'GET' && method !== 'HEAD') {
      return refusal(405, 'InvalidRequestError', 'Ask for health with GET.', { allow: 'GET, HEAD' })
    }
    const id = rest.replace(/\/$/, '')
    try {
      const user = await authenticate(config.tokenVerifiers, headers.authorization)
      await inScope({ invocation: invoke(runtime, deadline) }, () => authorize(resource, user, { id }))
    } catch (error) {
      const { code, message } = toClientError(error, logger)
      if (code === 'UnavailableError') return refusal(503, code, message)
      return refusal(401, code, message, { 'www-authenticate': 'Bearer' })
    }

    const invocation = invoke(runtime, Math.min(deadline, clock.now() + config.sensorConfiguration.health.timeout))
    const graphqlUrl = headers.host && `${headers['x-forwarded-proto'] ?? 'http'}://${headers.host}/graphql`
    const reports = await tree.report(id, { invocation, graphqlUrl })
    if (!reports) return refusal(404, 'NotFoundError', 'No health indicator has this id. See /sensor/health/.')
    return json(reports.every(isUp) ? 200 : 503, reports)
  }
}

function policyOf({ config, model }: Runtime): Policy<{ id: string }> {
  const { authorize = [] } = config.sensorConfiguration.health.globalAuthorizer
  if (authorize === 'all' || typeof authorize === 'function') return authorize
  return authorize.flatMap((role) => model.classes.nameOfClass(role) ?? [])
}

function isUp({ status, components = [] }: HealthReport): boolean {
  return status === HealthStatus.UP && components.every(isUp)
}

function refusal(status: number, code: string, message: string, headers = {}): HttpResponse {
  return json(status, { errors: [{ message, extensions: { code } }] }, headers)
}

function json(status: number, body: unknown, headers = {}): HttpResponse {
  const own = { 'content-type': 'application/json; charset=utf-8', 'cache-control': 'no-store' }
  return { status, headers: { ...own, ...headers }, body: JSON.stringify(body) }
}
