import { type DirectOptions, directTransport } from './direct'
import type { Transport } from './transport'

/** The Regions whose endpoints end in `amazonaws.com`, but for GovCloud's. */
const commercialRegion = /^(af|ap|ca|eu|il|me|mx|sa|us)-[a-z]+-\d+$/

/** Each changes where the SDK sends a request, or as whom. */
const sdkSettings = [
  'AWS_ACCOUNT_ID_ENDPOINT_MODE',
  'AWS_CONFIG_FILE',
  'AWS_ENABLE_ENDPOINT_DISCOVERY',
  'AWS_ENDPOINT_DISCOVERY_ENABLED',
  'AWS_IGNORE_CONFIGURED_ENDPOINT_URLS',
  'AWS_PROFILE',
  'AWS_USE_DUALSTACK_ENDPOINT',
  'AWS_USE_FIPS_ENDPOINT',
]

/** DynamoDB turns these away before it looks at the request. */
const signatureErrors = new Set([
  'ExpiredTokenException',
  'IncompleteSignatureException',
  'InvalidSignatureException',
  'MissingAuthenticationTokenException',
  'RequestExpired',
  'UnrecognizedClientException',
])

/**
 * How a Lambda function reaches DynamoDB. As Lambda sets a function up, a signed request is all that it takes, and the
 * SDK is never loaded. The SDK serves any other set-up. It also takes over for good once a signature is refused, since
 * it can correct its clock.
 */
export function lambdaTransport(env: NodeJS.ProcessEnv, timeoutMs: number): Transport {
  let sdk: Promise<Transport> | undefined
  const viaSdk: Transport = async (name, input) => {
    sdk ??= import('./client').then(({ createDynamoClient, sdkTransport }) =>
      sdkTransport(createDynamoClient(), timeoutMs),
    )
    return (await sdk)(name, input)
  }

  const route = directRoute(env)
  if (!route) return viaSdk
  const direct = directTransport({ ...route, timeoutMs, trace: () => env._X_AMZN_TRACE_ID })
  return (name, input) =>
    sdk
      ? viaSdk(name, input)
      : direct(name, input).catch((error: Error) => {
          if (signatureErrors.has(error.name)) return viaSdk(name, input)
          throw error
        })
}

/** Where requests go and as whom, if the environment alone settles that. */
export function directRoute(
  env: NodeJS.ProcessEnv,
): Pick<DirectOptions, 'endpoint' | 'region' | 'credentials'> | undefined {
  const { AWS_REGION: region = '', AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey } = env
  if (!accessKeyId || !secretAccessKey || !commercialRegion.test(region)) return undefined
  if (sdkSettings.some((name) => env[name])) return undefined
  const url = env.AWS_ENDPOINT_URL_DYNAMODB || env.AWS_ENDPOINT_URL || `https://dynamodb.${region}.amazonaws.com`
  if (!/^https?:/.test(url) || !URL.canParse(url)) return undefined
  return {
    endpoint: new URL(url),
    region,
    credentials: { accessKeyId, secretAccessKey, sessionToken: env.AWS_SESSION_TOKEN },
  }
}
