import { getNamedType, type GraphQLError } from 'graphql'
import { type ClientError, toClientError } from '../../runtime/client-error'
import { NotFoundError } from '../../base/errors'
import { createExecutor } from '../../api/graphql/execute'
import { AppSchema } from '../../api/graphql/schema/schema'
import { createCaller } from '../../runtime/caller'
import type { Runtime } from '../../runtime/runtime'
import { type SelectionInfo, selectionFor, withoutAliases } from './appsync-selection'
import { currentTraceId, deadlineOf, type LambdaContext, type LambdaHandler } from './invocation'

/**
 * As much of a direct Lambda resolver's event as Varve reads. `identity` is not among it: whoever may invoke the
 * function can write one, and it has not passed the app's verifiers.
 */
export interface AppSyncEvent {
  readonly arguments?: Readonly<Record<string, unknown>> | null
  readonly request?: { readonly headers?: Readonly<Record<string, string | undefined>> | null } | null
  readonly info: SelectionInfo & { readonly parentTypeName: string; readonly fieldName: string }
}

/** An entry of the answer to a batch. */
interface Answer {
  readonly data: unknown
  readonly errorMessage?: string
  readonly errorType?: string
}

/** AppSync gives up after 30 s, and its count includes a cold start. */
const patience = 29_000

/** Resolves root fields for AppSync. Each becomes a GraphQL document again, and runs as one from HTTP would. */
export function createAppSyncHandler(runtime: Runtime): LambdaHandler<AppSyncEvent | AppSyncEvent[], unknown> {
  const executor = createExecutor(runtime)
  const schema = new AppSchema(runtime.model)
  const roots = new Map([
    ['Query', schema.queries],
    ['Mutation', schema.mutations],
  ])

  function documentFor({ info, arguments: given }: AppSyncEvent): string {
    const { parentTypeName, fieldName } = info
    const root = roots.get(parentTypeName)?.find(({ name }) => name === fieldName)
    if (!root) {
      const name = JSON.stringify(`${parentTypeName}.${fieldName}`.slice(0, 100))
      throw new NotFoundError(`The app has no query or mutation ${name}. Give AppSync \`varve schema --appsync\`.`)
    }
    const { type, args = {} } = root.define()
    const names = Object.keys(given ?? {})
    const stray = names.find((name) => !Object.hasOwn(args, name))
    if (stray !== undefined) throw new NotFoundError(`${fieldName} has no argument ${JSON.stringify(stray)}.`)
    const list = (entry: (name: string) => string): string => (names.length > 0 ? `(${names.map(entry).join()})` : '')
    const variables = list((name) => `$${name}: ${String(args[name]?.type)}`)
    const field = `${fieldName}${list((name) => `${name}: $${name}`)} ${selectionFor(getNamedType(type), info)}`
    return `${parentTypeName.toLowerCase()} ${variables} { ${field} }`
  }

  async function resolve(event: AppSyncEvent, context: LambdaContext): Promise<Answer> {
    const given = Object.entries(event.request?.headers ?? {})
    const headers = Object.fromEntries(given.map(([name, value]) => [name.toLowerCase(), value]))
    const caller = await createCaller(runtime, {
      token: headers.authorization,
      idempotencyKey: headers['idempotency-key'],
      after: headers['varve-after'],
      requestId: context.awsRequestId,
      traceId: currentTraceId(),
      headers,
      body: event.arguments,
      rawContext: event,
      deadline: deadlineOf(context, patience),
    })
    const preparation = executor.prepare(documentFor(event))
    const { data, errors } =
      'errors' in preparation
        ? { data: undefined, errors: preparation.errors }
        : await executor.execute({ ...preparation, variableValues: event.arguments }, caller)
    // One resolver has one outcome, so an error anywhere below the field fails it whole.
    if (errors?.[0]) return failure(fromGraphql(errors[0]))
    return { data: withoutAliases(data?.[event.info.fieldName]) }
  }

  return async (event, context) => {
    const answer = (each: AppSyncEvent): Promise<Answer> =>
      resolve(each, context).catch((error: unknown) => failure(toClientError(error, runtime.logger)))

    if (!Array.isArray(event)) {
      const { data, errorMessage, errorType } = await answer(event)
      // AppSync reports the name of what is thrown as the errorType.
      if (errorType !== undefined) throw Object.assign(new Error(errorMessage), { name: errorType })
      return data
    }
    if (!event.every((each) => each?.info)) {
      throw new Error('The graphql function takes an array only as a batch of AppSync events, and this is not one.')
    }
    if (event.every(({ info }) => info.parentTypeName === 'Query')) return Promise.all(event.map(answer))
    const answers = []
    for (const each of event) answers.push(await answer(each))
    return answers
  }
}

function fromGraphql({ message, extensions }: GraphQLError): ClientError {
  return { message, code: String(extensions.code) }
}

function failure({ message, code }: ClientError): Answer {
  return { data: null, errorMessage: message, errorType: code }
}
