import { InvokeCommand, LambdaClient } from '@aws-sdk/client-lambda'
import { explain } from './account'

/** Sends requests to a deployed function, with the credentials and region of the shell. */
export function connectToFunction(FunctionName: string): (request: object) => Promise<unknown> {
  // An invocation whose answer was lost may still be running, and a second one would run the app's code beside it.
  const lambda = new LambdaClient({ maxAttempts: 1 })
  return async (request) => {
    const { Payload, FunctionError } = await lambda
      .send(new InvokeCommand({ FunctionName, Payload: JSON.stringify(request) }))
      .catch(explain(`Invoking ${FunctionName}`, 'lambda:InvokeFunction'))
    const answer: unknown = JSON.parse(Payload?.transformToString() || 'null')
    if (!FunctionError) return answer
    const { errorMessage = FunctionError } = Object(answer) as { errorMessage?: string }
    throw new Error(`The function ${FunctionName} failed: ${errorMessage}`)
  }
}
