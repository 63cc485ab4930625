/** What applies to all of an app's routes. */
export interface RoutesConfiguration {
  middleware: unknown[]
}

export function defaultRoutes(): RoutesConfiguration {
  return { middleware: [] }
}
