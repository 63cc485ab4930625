import type { HttpRequest, HttpResponse } from '../runtime/http'
import type { Runtime } from '../runtime/runtime'

export declare function createBulkHttp(runtime: Runtime): (request: HttpRequest) => Promise<HttpResponse>
