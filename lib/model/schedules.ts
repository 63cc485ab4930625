import type { ScheduleDefinition } from './definitions'
import type { DecoratorRegistry } from './decorator-registry'

/** The cron fields are checked by the build, so that no function has to load the parser. */
export function defineSchedules(registry: DecoratorRegistry): Map<string, ScheduleDefinition> {
  const schedules = new Map<string, ScheduleDefinition>()
  for (const use of registry.uses('ScheduledCommand')) {
    const { name, at, declaration } = use
    if (schedules.has(name)) registry.report(use, `${name} has @ScheduledCommand twice. Give each schedule a class.`)
    if (registry.is(use.type, 'Command', 'Query')) {
      registry.report(use, `${name} has @ScheduledCommand, and @Command or @Query too. Make it two classes.`)
    }
    const handle = registry.method(use, 'handle')
    if (handle) schedules.set(name, { name, at, options: declaration.options, handle })
  }
  return schedules
}
