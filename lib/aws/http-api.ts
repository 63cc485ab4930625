import type { APIGatewayProxyEventV2, APIGatewayProxyStructuredResultV2 } from 'aws-lambda'
import type { HttpRequest, HttpResponse } from '../runtime/http'
import { currentTraceId, deadlineOf, type LambdaContext } from './invocation'

export type HttpApiEvent = APIGatewayProxyEventV2
export type HttpApiResult = APIGatewayProxyStructuredResultV2

/** API Gateway gives up after 30 s, and its count includes a cold start, which Lambda's does not. */
const gatewayPatience = 29_000

export function fromHttpApi(event: HttpApiEvent, context: LambdaContext): HttpRequest {
  if (event?.version !== '2.0') {
    throw new Error('The graphql function takes API Gateway events of payload format 2.0, and this is not one.')
  }
  const { body, cookies, headers = {}, requestContext } = event
  return {
    method: requestContext.http.method,
    path: withoutStage(event.rawPath, requestContext.stage),
    query: event.rawQueryString,
    headers: cookies?.length ? { ...headers, cookie: cookies.join('; ') } : headers,
    body: body && event.isBase64Encoded ? Buffer.from(body, 'base64').toString() : body,
    rawContext: event,
    requestId: context.awsRequestId,
    traceId: currentTraceId(),
    deadline: deadlineOf(context, gatewayPatience),
  }
}

export function toHttpApi({ status, headers, body }: HttpResponse): HttpApiResult {
  const entries = Object.entries(headers)
  const isCookie = ([name]: [string, string]): boolean => name.toLowerCase() === 'set-cookie'
  return {
    statusCode: status,
    headers: Object.fromEntries(entries.filter((entry) => !isCookie(entry))),
    cookies: entries.filter(isCookie).map(([, cookie]) => cookie),
    body,
  }
}

function withoutStage(path: string, stage: string): string {
  return path.startsWith(`/${stage}/`) ? path.slice(stage.length + 1) : path
}
