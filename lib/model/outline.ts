import type { Policy } from './auth/authorize'
import type { Model } from './definitions'
import type { Type } from './manifest/manifest'

/** An app's classes and how they connect, as plain JSON for a person or a tool to read. */
export function outlineOf(model: Model): Record<string, object[]> {
  const shape = (name: string): object => {
    const { at, fields = [] } = model.manifest.shapes[model.classes.classOf(name)?.name ?? name] ?? {}
    return { name, at, fields: Object.fromEntries(fields.map((field) => [field.name, typeText(field.type)])) }
  }
  const requests = (definitions: Model['queries']): object[] =>
    [...definitions.values()].map(({ name, policy, result }) => ({
      ...shape(name),
      authorize: who(policy),
      returns: typeText(result),
    }))
  return {
    commands: requests(model.commands),
    queries: requests(model.queries),
    ...(model.routes.length > 0 && {
      routes: model.routes.map(({ name, methods, path, policy }) => ({
        ...shape(name),
        methods,
        path,
        authorize: who(policy),
      })),
    }),
    events: [...model.events.values()].map((event) => ({ ...shape(event.name), ...event })),
    entities: [...model.entities.values()].map(({ name, reducers }) => ({
      ...shape(name),
      reduces: [...reducers.keys()],
    })),
    readModels: [...model.readModels.values()].map(({ name, policy, projections, indexes }) => ({
      ...shape(name),
      authorize: who(policy),
      projects: [...projections.keys()],
      indexes,
    })),
    handlers: [...model.handlers.values()].map(({ name, events }) => ({
      ...shape(name),
      handles: events === 'all' ? events : [...events],
    })),
  }
}

function who(policy: Policy<never>): string | readonly string[] {
  return typeof policy === 'function' ? 'a function' : policy
}

function typeText(type: Type): string {
  const bare = 'name' in type ? type.name : 'of' in type ? `${type.kind} of ${typeText(type.of)}` : type.kind
  return type.optional || type.nullable ? `${bare}?` : bare
}
