/** An app as a client meets it, wherever it runs. */
export interface Driver {
  graphql(query: string, variables?: object, headers?: Record<string, string>): Promise<any>
  /** Resolves to the status. */
  post(path: string, body: string, headers: Record<string, string>): Promise<number>
  /** Resolves once `check` passes, given time for projections and handlers. */
  eventually(check: () => Promise<void>): Promise<void>
  /** Kills the app's processes and keeps its data. */
  restart(): Promise<void>
}

export interface Outcome {
  result?: any
  error?: { message: string; code: string }
}

/** Sends a command as a mutation. The outcome has the shape of a direct invocation's. */
export async function attempt(
  app: Pick<Driver, 'graphql'>,
  command: string,
  input: object,
  { select = '', headers = {} } = {},
): Promise<Outcome> {
  const mutation = `mutation ($input: ${command}Input!) { ${command}(input: $input) ${select} }`
  const { data, errors } = await app.graphql(mutation, { input }, headers)
  if (errors) return { error: { message: errors[0].message, code: errors[0].extensions?.code } }
  return { result: data[command] }
}

/** Sends a command that must succeed. */
export async function send(...args: Parameters<typeof attempt>): Promise<any> {
  const { result, error } = await attempt(...args)
  if (error) throw new Error(`${args[1]} failed with ${error.code}: ${error.message}`)
  return result
}

/** The one field of a query that must succeed. */
export async function read(app: Pick<Driver, 'graphql'>, field: string): Promise<any> {
  const { data, errors } = await app.graphql(`{ answer: ${field} }`)
  if (errors) throw new Error(`${field} failed: ${JSON.stringify(errors)}`)
  return data.answer
}
