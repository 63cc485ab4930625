import type { ApiGatewayManagementApi } from '@aws-sdk/client-apigatewaymanagementapi'
import { toError } from '../../base/errors'
import { withTimeout } from '../../base/timeout'
import type { Gateway } from '../../api/subscriptions/gateway'
import { requiredVariable } from './runtime'
import { socketEndpointOverride, socketEndpointVariable } from './variables'

/** For one call, with the SDK's retries, in milliseconds. */
const timeout = 5000

/** The management API of the WebSocket API. Its client is loaded with the first call. */
export function createManagedGateway(): Gateway {
  let client: Promise<ApiGatewayManagementApi> | undefined

  async function connect(): Promise<ApiGatewayManagementApi> {
    const endpoint = process.env[socketEndpointOverride] || requiredVariable(socketEndpointVariable)
    return (await import('./management-client')).createManagementClient(endpoint)
  }

  async function unlessGone(
    call: (api: ApiGatewayManagementApi, options: object) => Promise<unknown>,
  ): Promise<boolean> {
    const api = await (client ??= connect())
    try {
      await withTimeout(timeout, (options) => call(api, options))
      return true
    } catch (error) {
      if (toError(error).name === 'GoneException') return false
      throw error
    }
  }

  return {
    send: (ConnectionId, text) =>
      unlessGone((api, options) => api.postToConnection({ ConnectionId, Data: Buffer.from(text) }, options)),
    async close(ConnectionId) {
      await unlessGone((api, options) => api.deleteConnection({ ConnectionId }, options))
    },
  }
}
