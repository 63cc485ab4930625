import type { HttpRequest, HttpResponse } from '../../runtime/http'

export type Handle = (request: HttpRequest) => Promise<HttpResponse>

/** What a function behind API Gateway has. */
export const requestTime = 25_000

/** Gives the app the path as it knows it, and answers for what lies outside the base path. */
export async function under(basePath: string, handle: Handle, request: HttpRequest): Promise<HttpResponse> {
  if (`${request.path}/`.startsWith(`${basePath}/`)) {
    return handle({ ...request, path: request.path.slice(basePath.length) || '/' })
  }
  return refusal(404, 'NotFoundError', `Nothing is here. The API is at ${basePath}/graphql.`)
}

export function refusal(status: number, code: string, message: string): HttpResponse {
  const body = JSON.stringify({ errors: [{ message, extensions: { code } }] })
  return { status, headers: { 'content-type': 'application/json; charset=utf-8' }, body }
}
