import type { ClassDecorator } from '../model/decorators/modes'
import { declarationsOf, declare } from '../model/declarations'
import type { Class } from '../model/manifest/manifest'

const uncalled = 'onSnapshotPersistError'

/** The hooks that Booster 2.10 gave no envelope and no metadata, and what else they get. */
const widened = {
  onDispatchEventHandlerError: ['event'],
  onReducerError: ['event', 'entity'],
  onProjectionError: ['entity', 'row'],
}

export function GlobalErrorHandler(): ClassDecorator {
  return (target) => declare(target, { kind: 'GlobalErrorHandler', options: { uncalled: [uncalled] } })
}

/** Warns of the hooks that would not get what they were written for. */
export function reviewHooks(type: Class): string[] {
  if (!declarationsOf(type).some(({ kind }) => kind === 'GlobalErrorHandler')) return []
  const hook = (name: string): unknown => Reflect.get(type, name) ?? Reflect.get(type.prototype as object, name)

  const warnings = Object.entries(widened).flatMap(([name, rest]) => {
    const { length = 0 } = Object(hook(name)) as { length?: number }
    if (length < 2 || length > 1 + rest.length) return []
    const list = rest.join(', ')
    return `${type.name}.${name} gets (error, envelope, metadata, ${list}), where Booster 2.10 gave (error, ${list}). Declare every parameter.`
  })
  if (hook(uncalled))
    warnings.push(`${type.name}.${uncalled} is never called: a snapshot that was not saved is made again.`)
  return warnings
}
