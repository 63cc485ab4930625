export { Route } from '../decorators/route'

export type { RouteFailure, RouteMiddleware } from '../config/routes'
export type { RouteRequest, RouteUser } from '../model/declarations'
export type { RouteContext } from './context'
