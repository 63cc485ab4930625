import type {
  APIGatewayProxyEvent,
  APIGatewayProxyEventV2,
  APIGatewayProxyResult,
  APIGatewayProxyStructuredResultV2,
} from 'aws-lambda'
import type { HttpRequest, HttpResponse } from '../runtime/http'
import { currentTraceId, deadlineOf, type LambdaContext } from './invocation'

/** Payload 1.0 comes from REST APIs, and 2.0 from HTTP APIs and Function URLs. */
export type HttpEvent = APIGatewayProxyEvent | APIGatewayProxyEventV2
export type HttpResult = APIGatewayProxyResult | APIGatewayProxyStructuredResultV2

type Target = Pick<HttpRequest, 'method' | 'path' | 'query' | 'headers'>

/** API Gateway gives up after 30 s, and its count includes a cold start, which Lambda's does not. */
const gatewayPatience = 29_000

export function fromHttpEvent(event: HttpEvent, context: LambdaContext): HttpRequest {
  const target = isVersion2(event) ? fromVersion2(event) : fromVersion1(event)
  const { body } = event
  return {
    ...target,
    body: body && event.isBase64Encoded ? Buffer.from(body, 'base64').toString() : (body ?? undefined),
    rawContext: event,
    requestId: context.awsRequestId,
    traceId: currentTraceId(),
    deadline: deadlineOf(context, gatewayPatience),
  }
}

export function toHttpResult({ status, headers, body }: HttpResponse, event: HttpEvent): HttpResult {
  if (!isVersion2(event)) return { statusCode: status, headers, body }
  const entries = Object.entries(headers)
  const isCookie = ([name]: [string, string]): boolean => name.toLowerCase() === 'set-cookie'
  return {
    statusCode: status,
    headers: Object.fromEntries(entries.filter((entry) => !isCookie(entry))),
    cookies: entries.filter(isCookie).map(([, cookie]) => cookie),
    body,
  }
}

function isVersion2(event: HttpEvent): event is APIGatewayProxyEventV2 {
  return (event as Partial<APIGatewayProxyEventV2> | undefined)?.version === '2.0'
}

function fromVersion2({
  cookies,
  headers = {},
  requestContext,
  rawPath,
  rawQueryString,
}: APIGatewayProxyEventV2): Target {
  return {
    method: requestContext.http.method,
    path: withoutStage(rawPath, requestContext.stage),
    query: rawQueryString,
    headers: cookies?.length ? { ...headers, cookie: cookies.join('; ') } : headers,
  }
}

/** Here the query comes decoded, header names keep the client's case, and what is absent is null. */
function fromVersion1(event: APIGatewayProxyEvent): Target {
  if (typeof event?.httpMethod !== 'string') {
    throw new Error('The graphql function takes events of API Gateway, a Function URL or AppSync, and this is not one.')
  }
  const query = new URLSearchParams(pairs(event.multiValueQueryStringParameters ?? event.queryStringParameters))
  const headers = new Map<string, string>()
  for (const [given, value] of pairs(event.multiValueHeaders ?? event.headers)) {
    const name = given.toLowerCase()
    headers.set(name, headers.has(name) ? `${headers.get(name)}${name === 'cookie' ? '; ' : ','}${value}` : value)
  }
  return {
    method: event.httpMethod,
    path: withoutStage(event.path, event.requestContext?.stage),
    query: query.toString(),
    headers: Object.fromEntries(headers),
  }
}

function pairs(values: Record<string, string | string[] | undefined> | null): [string, string][] {
  return Object.entries(values ?? {}).flatMap(([name, value = []]) =>
    [value].flat().map((each): [string, string] => [name, each]),
  )
}

function withoutStage(path: string, stage: string | undefined): string {
  return stage && path.startsWith(`/${stage}/`) ? path.slice(stage.length + 1) : path
}
