import { handleMethod } from './commands'
import { routeMethods } from './declarations'
import type { RouteDefinition } from './definitions'
import type { DecoratorRegistry, Use } from './decorator-registry'

const reserved = ['graphql', 'commands', 'sensor']
const literal = /^(?!\.+$)[\w.~@-]+$/
const parameter = /^:([A-Za-z_]\w*)(\{\.\+\})?$/

/** The more specific come first, so that what answers a request never depends on the order of files. */
export function defineRoutes(registry: DecoratorRegistry): RouteDefinition[] {
  const routes: RouteDefinition[] = []
  const taken = new Map<string, Use>()
  for (const use of registry.uses('Route')) {
    const route = defineRoute(registry, use)
    if (!route) continue
    routes.push(route)
    for (const method of route.methods) {
      const key = `${method} ${route.path.replace(/:\w+/g, ':')}`
      const rival = taken.get(key)
      if (rival) {
        registry.report(
          use,
          `${use.name} and ${rival.name} (${rival.at}) both answer ${method} ${route.path}. Keep one.`,
        )
      }
      taken.set(key, use)
    }
  }
  return routes.sort((a, b) => generality(a.path).localeCompare(generality(b.path)))
}

function defineRoute(registry: DecoratorRegistry, use: Use<'Route'>): RouteDefinition | undefined {
  const { name } = use
  const { options } = use.declaration
  const { path, authenticate, middleware = [], body = 'json', unknownFields = 'refuse' } = options
  const methods = [...new Set([options.method].flat())]
  const policy = registry.policy(use, options.authorize)
  const handle = handleMethod(registry, use)
  const mustBe = (option: string, what: string): string => `The ${option} option of ${name} must be ${what}.`
  const areFunctions = (list: unknown): boolean => Array.isArray(list) && list.every((it) => typeof it === 'function')

  const mistakes = [
    (methods.length === 0 || !methods.every((method) => routeMethods.includes(method))) &&
      mustBe('method', `one of ${routeMethods.join(', ')}, or an array of them`),
    pathMistake(use, path),
    !areFunctions(middleware) && mustBe('middleware', 'an array of functions'),
    // One that a circular import left undefined must not quietly turn the check off.
    'authenticate' in options && typeof authenticate !== 'function' && mustBe('authenticate', 'a function'),
    !['json', 'form', 'raw'].includes(body) && mustBe('body', "'json', 'form' or 'raw'"),
    !['refuse', 'ignore'].includes(unknownFields) && mustBe('unknownFields', "'refuse' or 'ignore'"),
    !handle && `${name} has no handler. Add \`static handle(input: ${name}, route: RouteContext)\`.`,
  ].filter((mistake) => typeof mistake === 'string')
  for (const mistake of mistakes) registry.report(use, mistake)
  if (!handle || mistakes.length > 0) return undefined
  return { name, methods, path, policy, authenticate, middleware, body, unknownFields, handle }
}

function pathMistake({ name, shape }: Use, path: unknown): string | undefined {
  if (typeof path !== 'string' || !path.startsWith('/')) {
    return `${name} needs a path that starts with a slash, such as /orders/:id.`
  }
  const subject = `The path ${path} of ${name}`
  const segments = segmentsOf(path)
  const [first = ''] = segments
  if (reserved.includes(first) || first.startsWith(':')) {
    return `${subject} clashes with Varve's own /graphql, /commands or /sensor. Start it with another word.`
  }
  const seen = new Set<string>()
  for (const [index, segment] of segments.entries()) {
    if (literal.test(segment)) continue
    const [, field, rest] = parameter.exec(segment) ?? []
    if (!field || (rest && index < segments.length - 1)) {
      return `${subject} has the part "${segment}". Each is a word, a :parameter, or at the end a :parameter{.+}.`
    }
    if (seen.has(field)) return `${subject} has :${field} twice. Rename one.`
    seen.add(field)
    if (!shape.fields.some((it) => it.name === field && !it.hidden && !it.computed)) {
      return `${subject} has :${field}, which is no public field of the class. Add the field.`
    }
  }
  return undefined
}

function segmentsOf(path: string): string[] {
  return path === '/' ? [] : path.slice(1).split('/')
}

/** A digit for each segment: 0 for a word, 1 for a parameter, and 2 for the rest of the path. */
function generality(path: string): string {
  return segmentsOf(path)
    .map((segment) => (segment.endsWith('}') ? 2 : segment.startsWith(':') ? 1 : 0))
    .join('')
}
