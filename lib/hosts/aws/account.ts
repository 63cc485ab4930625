import { CloudFormationClient, DescribeStacksCommand } from '@aws-sdk/client-cloudformation'
import { toError } from '../../base/errors'

type Outputs = Readonly<Record<string, string | undefined>>

/** The AWS account and region that the shell points at. */
export interface Account {
  readonly region: string
  /** Undefined if there is no such stack. */
  outputsOf(stackName: string): Promise<Outputs | undefined>
}

export interface DeployedStack {
  readonly name: string
  readonly region: string
  output(key: string): string
}

const signIn = 'Run `aws sso login` or `aws configure`, and set AWS_PROFILE if the profile is not the default one.'
const staleCredentials =
  /^(ExpiredToken|InvalidClientTokenId|UnrecognizedClient|SignatureDoesNotMatch|InvalidSignature)/

export async function openAccount(): Promise<Account> {
  const client = new CloudFormationClient()
  const region = await client.config.region().catch((cause: unknown) => {
    const advice = 'Set AWS_REGION, or run `aws configure set region REGION`.'
    throw new Error(`No AWS region can be used (${toError(cause).message}). ${advice}`, { cause })
  })
  await client.config.credentials().catch((cause: unknown) => {
    throw new Error(`No AWS credentials can be used (${toError(cause).message}). ${signIn}`, { cause })
  })
  return {
    region,
    async outputsOf(StackName) {
      const answer = await client.send(new DescribeStacksCommand({ StackName })).catch((cause: unknown) => {
        // CloudFormation has no error code of its own for this.
        if (toError(cause).message.includes('does not exist')) return undefined
        return explain(`Reading the stack ${StackName}`, 'cloudformation:DescribeStacks')(cause)
      })
      const stack = answer?.Stacks?.[0]
      return stack && Object.fromEntries((stack.Outputs ?? []).map((each) => [each.OutputKey ?? '', each.OutputValue]))
    },
  }
}

export async function findStack(account: Account, name: string, environment: string): Promise<DeployedStack> {
  const { region } = account
  const deploy = `\`varve deploy -e ${environment}\``
  const outputs = await account.outputsOf(name)
  if (!outputs)
    throw new Error(`There is no stack ${name} in ${region}. Check AWS_PROFILE and AWS_REGION, or run ${deploy}.`)
  return {
    name,
    region,
    output(key) {
      const value = outputs[key]
      if (value) return value
      throw new Error(`The stack ${name} has no output ${key}. Run ${deploy}.`)
    },
  }
}

/** Rethrows the SDK's error with what was being done, and the fix where it is known. */
export function explain(doing: string, permission: string): (cause: unknown) => never {
  return (cause) => {
    const { name, message } = toError(cause)
    const sentences = [`${doing} failed (${message || name}).`]
    if (staleCredentials.test(name)) sentences.push(signIn)
    if (name.startsWith('AccessDenied')) sentences.push(`Your credentials need ${permission}.`)
    throw new Error(sentences.join(' '), { cause })
  }
}
