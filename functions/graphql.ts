import { fromHttpApi, type HttpApiEvent, type HttpApiResult, toHttpApi } from '../lib/aws/http-api'
import type { LambdaHandler } from '../lib/aws/invocation'
import { createLambdaRuntime } from '../lib/aws/runtime'
import { createGraphqlHttp } from '../lib/graphql/http'
import type { Domain } from '../lib/model/manifest'

/** Serves GraphQL behind an API Gateway HTTP API. Mutations run in this process. */
export function create(domain: Domain): LambdaHandler<HttpApiEvent, HttpApiResult> {
  const serve = createGraphqlHttp(createLambdaRuntime(domain))
  return async (event, context) => toHttpApi(await serve(fromHttpApi(event, context)))
}
