import { CloudFormationClient, DescribeStacksCommand } from '@aws-sdk/client-cloudformation'
import { InvokeCommand, LambdaClient } from '@aws-sdk/client-lambda'
import { toError } from '../errors/errors'
import { jobsOutput } from './variables'

/** Sends requests to the jobs function of a compute stack, with the credentials and region of the shell. */
export async function connectToJobs(stackName: string): Promise<(request: object) => Promise<unknown>> {
  const FunctionName = await findJobsFunction(stackName)
  // An invocation whose answer was lost may still be running, and a second one would run the app's code beside it.
  const lambda = new LambdaClient({ maxAttempts: 1 })
  return async (request) => {
    const { Payload, FunctionError } = await lambda.send(
      new InvokeCommand({ FunctionName, Payload: JSON.stringify(request) }),
    )
    const answer: unknown = JSON.parse(Payload?.transformToString() || 'null')
    if (!FunctionError) return answer
    const { errorMessage = FunctionError } = Object(answer) as { errorMessage?: string }
    throw new Error(`The jobs function ${FunctionName} failed: ${errorMessage}`)
  }
}

async function findJobsFunction(StackName: string): Promise<string> {
  const { Stacks } = await new CloudFormationClient()
    .send(new DescribeStacksCommand({ StackName }))
    .catch((cause: unknown) => {
      const advice = 'Check -e, your AWS credentials and AWS_REGION, and that the app is deployed.'
      throw new Error(`The stack ${StackName} cannot be read (${toError(cause).message}). ${advice}`, { cause })
    })
  const name = Stacks?.[0]?.Outputs?.find(({ OutputKey }) => OutputKey === jobsOutput)?.OutputValue
  if (name) return name
  throw new Error(`The stack ${StackName} has no output ${jobsOutput}. Deploy the app again.`)
}
