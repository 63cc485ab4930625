import type { CommandDefinition, QueryDefinition } from './definitions'
import type { Method, Survey, Use } from './survey'

export function defineCommands(survey: Survey): Map<string, CommandDefinition> {
  const commands = new Map<string, CommandDefinition>()
  for (const use of survey.uses('Command')) {
    const { serializable = true } = use.declaration.options
    const request = defineRequest(survey, use, `command: ${use.name}, register: Register`)
    if (request) commands.set(use.name, { ...request, serializable })
  }
  return commands
}

export function defineQueries(survey: Survey): Map<string, QueryDefinition> {
  const queries = survey
    .uses('Query')
    .flatMap((use) => defineRequest(survey, use, `query: ${use.name}, info: QueryInfo`) ?? [])
  return new Map(queries.map((query) => [query.name, query]))
}

function defineRequest(survey: Survey, use: Use<'Command' | 'Query'>, parameters: string): QueryDefinition | undefined {
  const { options } = use.declaration
  const policy = survey.policy(use, options.authorize)
  const before = survey.beforeHooks(use, options.before)
  const handle = handleMethod(survey, use)
  if (!handle) return survey.report(use, `${use.name} has no handler. Add \`static handle(${parameters})\`.`)
  return { name: use.name, policy, before, result: use.shape.result ?? { kind: 'void' }, handle }
}

/** `static handle(request, second)` or the instance's `handle(second)`, as one function. */
export function handleMethod(survey: Survey, use: Use): Method | undefined {
  if ('handle' in use.type) return survey.method(use, 'handle')
  const { handle } = use.type.prototype as { handle?: Method }
  return handle && ((request, second) => handle.call(request, second))
}
