import { authenticate } from '../../model/auth/authenticate'
import { authorize, type Policy } from '../../model/auth/authorize'
import { toClientError } from '../../runtime/client-error'
import { type HttpRequest, type HttpResponse, jsonResponse, refusal } from '../../runtime/http'
import { invoke, type Runtime } from '../../runtime/runtime'
import { inScope } from '../../runtime/scope'
import type { Locations } from './built-in'
import { HealthStatus } from './status'
import { type HealthReport, HealthTree } from './tree'

const uncached = { 'cache-control': 'no-store' }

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
      return refusal(405, 'InvalidRequestError', 'Ask for health with GET.', { ...uncached, allow: 'GET, HEAD' })
    }
    const id = rest.replace(/\/$/, '')
    try {
      const user = await authenticate(config.tokenVerifiers, headers.authorization)
      await inScope({ invocation: invoke(runtime, deadline) }, () => authorize(resource, user, { id }))
    } catch (error) {
      const { code, message } = toClientError(error, logger)
      if (code === 'UnavailableError') return refusal(503, code, message, uncached)
      return refusal(401, code, message, { ...uncached, 'www-authenticate': 'Bearer' })
    }

    const invocation = invoke(runtime, Math.min(deadline, clock.now() + config.sensorConfiguration.health.timeout))
    const graphqlUrl = headers.host && `${headers['x-forwarded-proto'] ?? 'http'}://${headers.host}/graphql`
    const reports = await tree.report(id, { invocation, graphqlUrl })
    if (!reports)
      return refusal(404, 'NotFoundError', 'No health indicator has this id. See /sensor/health/.', uncached)
    return jsonResponse(reports.every(isUp) ? 200 : 503, reports, uncached)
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
