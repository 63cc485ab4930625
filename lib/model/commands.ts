import type { CommandDefinition } from './definitions'
import type { Method, Survey, Use } from './survey'

export function defineCommands(survey: Survey): Map<string, CommandDefinition> {
  const commands = new Map<string, CommandDefinition>()
  for (const use of survey.uses('Command')) {
    const { authorize, serializable = true } = use.declaration.options
    const policy = survey.policy(use, authorize)
    const handle = handleMethod(survey, use)
    const result = use.shape.result ?? { kind: 'void' }
    if (handle) commands.set(use.name, { name: use.name, policy, serializable, result, handle })
  }
  return commands
}

/** `static handle(request, second)` or the instance's `handle(second)`, as one function. */
function handleMethod(survey: Survey, use: Use): Method | undefined {
  if ('handle' in use.type) return survey.method(use, 'handle')
  const { handle } = use.type.prototype as { handle?: Method }
  if (handle) return (request, second) => handle.call(request, second)
  return survey.report(
    use,
    `${use.name} has no handler. Add \`static handle(command: ${use.name}, register: Register)\`.`,
  )
}
