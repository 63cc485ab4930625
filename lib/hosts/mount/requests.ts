import { type HttpRequest, type HttpResponse, refusal } from '../../runtime/http'

export type Handle = (request: HttpRequest) => Promise<HttpResponse>

/** Gives the app the path as it knows it, and answers for what lies outside the base path. */
export async function under(basePath: string, handle: Handle, request: HttpRequest): Promise<HttpResponse> {
  if (`${request.path}/`.startsWith(`${basePath}/`)) {
    return handle({ ...request, path: request.path.slice(basePath.length) || '/' })
  }
  return refusal(404, 'NotFoundError', `Nothing is here. The API is at ${basePath}/graphql.`)
}
