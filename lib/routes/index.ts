export { Route } from '../decorators/route'

export type { RouteFailure } from '../config/routes'
export type { RouteMiddleware, RouteRequest, RouteUser } from '../model/declarations'
export type { RouteContext } from './context'
