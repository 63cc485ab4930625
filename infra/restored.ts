import { existsSync, readFileSync } from 'node:fs'
import path from 'node:path'
import { toError } from '../lib/base/errors'

/** Tables that were restored from a backup, each by the ARN of its stream, which also names the table. */
export interface RestoredTables {
  readonly events: string
  readonly state: string
}

/** A file and not a flag, because a deploy that forgot the flag would go back to empty tables. */
const restoredFile = 'restored-tables.json'

/** What the app's folder says about an environment's restored tables, if anything. */
export function readRestoredTables(appDirectory: string, environment: string): RestoredTables | undefined {
  const file = path.join(appDirectory, restoredFile)
  if (!existsSync(file)) return undefined
  try {
    const environments = new Map(Object.entries(JSON.parse(readFileSync(file, 'utf8')) as object))
    for (const restored of environments.values()) restoredTableArns(Object(restored) as RestoredTables)
    return environments.get(environment) as RestoredTables | undefined
  } catch (cause) {
    const shape = '{ "ENVIRONMENT": { "events": "STREAM ARN", "state": "STREAM ARN" } }'
    throw new Error(`${file} must hold ${shape}. ${toError(cause).message}`, { cause })
  }
}

export function restoredTableArns(restored: RestoredTables): RestoredTables {
  const tableArn = (name: keyof RestoredTables): string => {
    const arn = /^(arn:[\w-]+:dynamodb:[\w-]+:\d{12}:table\/[\w.-]+)\/stream\/.+$/.exec(restored[name])?.[1]
    if (arn) return arn
    throw new Error(
      `The restored ${name} table is given as ${JSON.stringify(restored[name])}, which is not the ARN of a stream. ` +
        'Restore both tables, turn their streams on, and give the LatestStreamArn of each.',
    )
  }
  const [events, state] = [tableArn('events'), tableArn('state')]
  if (events === state) throw new Error(`The restored events and state are both ${events}. Give each its own table.`)
  return { events, state }
}
