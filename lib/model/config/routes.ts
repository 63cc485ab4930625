import type { Context } from 'hono'
import type { RouteMiddleware } from '../declarations'

/** What a client may learn of an error, and the status that it is sent with. */
export interface RouteFailure {
  readonly status: number
  readonly code: string
  readonly message: string
}

/** What applies to all of an app's routes. */
export interface RoutesConfiguration {
  /** Runs in this order around every route, and around each refusal, 404 and 405. */
  middleware: RouteMiddleware[]
  /** Answers in place of Varve, unless it returns nothing. `error` is as it was thrown, and not fit for a client. */
  onError?: (failure: RouteFailure, error: Error, context: Context) => Response | void | Promise<Response | void>
}

export function defaultRoutes(): RoutesConfiguration {
  return { middleware: [] }
}

export function checkRoutes({ middleware, onError }: RoutesConfiguration, environment: string): void {
  if (!Array.isArray(middleware) || middleware.some((each) => typeof each !== 'function')) {
    throw new Error(`In "${environment}", config.routes.middleware must be an array of functions.`)
  }
  if (onError !== undefined && typeof onError !== 'function') {
    throw new Error(`In "${environment}", config.routes.onError must be a function.`)
  }
}
