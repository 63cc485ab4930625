import type {
  APIGatewayProxyEvent,
  APIGatewayProxyEventV2,
  APIGatewayProxyResult,
  APIGatewayProxyStructuredResultV2,
} from 'aws-lambda'
import { splitCookies } from '../../api/http/fetch'
import type { HttpRequest, HttpResponse } from '../../runtime/http'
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
  const bytes = body && event.isBase64Encoded ? Buffer.from(body, 'base64') : undefined
  return {
    ...target,
    body: bytes?.toString() ?? body ?? undefined,
    bytes,
    rawContext: event,
    requestId: context.awsRequestId,
    traceId: currentTraceId(),
    deadline: deadlineOf(context, gatewayPatience),
  }
}

export function toHttpResult(response: HttpResponse, event: HttpEvent): HttpResult {
  const { status, body, bytes } = response
  const { headers, cookies } = splitCookies(response)
  const content = bytes ? { body: Buffer.from(bytes).toString('base64'), isBase64Encoded: true } : { body }
  const result = { statusCode: status, headers, ...content }
  if (isVersion2(event)) return { ...result, cookies }
  return cookies.length > 0 ? { ...result, multiValueHeaders: { 'set-cookie': cookies } } : result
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
    path: pathOfVersion1(event),
    query: query.toString(),
    headers: Object.fromEntries(headers),
  }
}

/** A REST API has taken the stage off already, and then what looks like one is part of a route's path. */
function pathOfVersion1({ path, requestContext }: APIGatewayProxyEvent): string {
  const stage = requestContext?.stage
  return requestContext?.path === `/${stage}${path}` ? path : withoutStage(path, stage)
}

function pairs(values: Record<string, string | string[] | undefined> | null): [string, string][] {
  return Object.entries(values ?? {}).flatMap(([name, value = []]) =>
    [value].flat().map((each): [string, string] => [name, each]),
  )
}

function withoutStage(path: string, stage: string | undefined): string {
  return stage && `${path}/`.startsWith(`/${stage}/`) ? path.slice(stage.length + 1) || '/' : path
}
