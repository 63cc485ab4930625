import type { Method, DecoratorRegistry } from './decorator-registry'

export const hookNames = [
  'onCommandHandlerError',
  'onQueryHandlerError',
  'onScheduledCommandHandlerError',
  'onDispatchEventHandlerError',
  'onReducerError',
  'onProjectionError',
  'onEventError',
  'onError',
] as const

export type ErrorHooks = Readonly<Partial<Record<(typeof hookNames)[number], Method>>>

export function defineErrorHooks(registry: DecoratorRegistry): ErrorHooks {
  const [use, ...rivals] = registry.uses('GlobalErrorHandler')
  if (!use) return {}
  for (const rival of rivals) {
    registry.report(rival, `${rival.name} and ${use.name} both have @GlobalErrorHandler. Merge them into one class.`)
  }

  const prototype = use.type.prototype as object
  const { uncalled = [] } = use.declaration.options as { uncalled?: readonly string[] }
  const misspelt = [use.type, prototype]
    .flatMap((owner) => Object.getOwnPropertyNames(owner))
    .filter((name) => /^on\w+Error$/.test(name) && ![...hookNames, ...uncalled].includes(name))
  for (const name of misspelt) {
    registry.report(use, `${use.name}.${name} would never be called. The hooks are ${hookNames.join(', ')}.`)
  }

  let instance: object | undefined
  const hooks: { -readonly [Name in keyof ErrorHooks]: Method } = {}
  for (const name of hookNames) {
    const method: unknown = Reflect.get(prototype, name)
    if (name in use.type) hooks[name] = registry.method(use, name)
    else if (typeof method === 'function')
      hooks[name] = (...parameters) => Reflect.apply(method, (instance ??= new use.type()), parameters) as unknown
  }
  return hooks
}
