import type { ScheduleDefinition } from './definitions'
import type { Survey } from './survey'

/** The cron fields are checked by the build, so that no function has to load the parser. */
export function defineSchedules(survey: Survey): Map<string, ScheduleDefinition> {
  const schedules = new Map<string, ScheduleDefinition>()
  for (const use of survey.uses('ScheduledCommand')) {
    const { name, at, declaration } = use
    if (schedules.has(name)) survey.report(use, `${name} has @ScheduledCommand twice. Give each schedule a class.`)
    if (survey.is(use.type, 'Command', 'Query')) {
      survey.report(use, `${name} has @ScheduledCommand, and @Command or @Query too. Make it two classes.`)
    }
    const handle = survey.method(use, 'handle')
    if (handle) schedules.set(name, { name, at, options: declaration.options, handle })
  }
  return schedules
}
