import { ApiGatewayManagementApi } from '@aws-sdk/client-apigatewaymanagementapi'

/** In a file of its own, so that it can be loaded late and still be imported by name, which keeps the bundle small. */
export function createManagementClient(endpoint: string): ApiGatewayManagementApi {
  return new ApiGatewayManagementApi({ endpoint, maxAttempts: 5 })
}
