import type { CommandDefinition, QueryDefinition } from './definitions'
import type { Method, DecoratorRegistry, Use } from './decorator-registry'

export function defineCommands(registry: DecoratorRegistry): Map<string, CommandDefinition> {
  const commands = new Map<string, CommandDefinition>()
  for (const use of registry.uses('Command')) {
    const { serializable = true } = use.declaration.options
    const request = defineRequest(registry, use, `command: ${use.name}, register: Register`)
    if (request) commands.set(use.name, { ...request, serializable })
  }
  return commands
}

export function defineQueries(registry: DecoratorRegistry): Map<string, QueryDefinition> {
  const queries = registry
    .uses('Query')
    .flatMap((use) => defineRequest(registry, use, `query: ${use.name}, info: QueryInfo`) ?? [])
  return new Map(queries.map((query) => [query.name, query]))
}

function defineRequest(
  registry: DecoratorRegistry,
  use: Use<'Command' | 'Query'>,
  parameters: string,
): QueryDefinition | undefined {
  const { options } = use.declaration
  const policy = registry.policy(use, options.authorize)
  const before = registry.beforeHooks(use, options.before)
  const handle = handleMethod(registry, use)
  if (!handle) return registry.report(use, `${use.name} has no handler. Add \`static handle(${parameters})\`.`)
  return { name: use.name, policy, before, result: use.shape.result ?? { kind: 'void' }, handle }
}

/** `static handle(request, second)` or the instance's `handle(second)`, as one function. */
export function handleMethod(registry: DecoratorRegistry, use: Use): Method | undefined {
  if ('handle' in use.type) return registry.method(use, 'handle')
  const { handle } = use.type.prototype as { handle?: Method }
  return handle && ((request, second) => handle.call(request, second))
}
