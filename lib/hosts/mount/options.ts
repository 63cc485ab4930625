import type { MountOptions } from './mounted-app'

const kinds: Readonly<Record<keyof MountOptions, string>> = {
  environment: 'string',
  directory: 'string',
  bundle: 'string',
  basePath: 'string',
  data: 'string',
  tables: 'object',
  queueUrl: 'string',
  workers: 'boolean',
}

/** A misspelt or empty `tables` would otherwise put real data in a file on this machine. */
export function checkOptions(options: MountOptions): void {
  for (const [name, value] of Object.entries(Object(options) as Record<string, unknown>)) {
    if (!Object.hasOwn(kinds, name)) refuse(`There is no option ${name}. It takes ${Object.keys(kinds).join(', ')}.`)
    const kind = kinds[name as keyof MountOptions]
    if (value !== undefined && (value === null || typeof value !== kind)) refuse(`${name} must be of type ${kind}.`)
  }
  const { environment, basePath, data, tables, queueUrl, workers } = Object(options) as MountOptions
  if (!environment) refuse("Name the environment, as in { environment: 'production' }.")
  if (basePath !== undefined && !/^(\/[^/?#\s]+)*\/?$/.test(basePath)) {
    refuse(`basePath must be a path such as /api, but is ${JSON.stringify(basePath)}.`)
  }
  if (!tables) {
    if (queueUrl !== undefined) refuse('queueUrl is the queue of a deployed stack. Give its tables too.')
    return
  }
  for (const table of ['events', 'views', 'state'] as const) {
    if (typeof tables[table] !== 'string' || !tables[table]) refuse(`tables.${table} must be the name of a table.`)
  }
  if (data !== undefined) refuse('data and tables each name a store. Give one of them.')
  if (workers) refuse("With tables, the stack's functions run the workers. Leave out workers.")
}

function refuse(problem: string): never {
  throw new Error(`openApp: ${problem}`)
}
