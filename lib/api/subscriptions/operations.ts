import { type ExecutionResult, getOperationAST, OperationTypeNode } from 'graphql'
import { InvalidParameterError } from '../../base/errors'
import { compileFilter } from '../../model/filters/filter'
import type { Executor, Operation } from '../graphql/execute'
import type { Selection, SubscriptionRoot } from '../graphql/schema/subscriptions'
import type { ReadModelDefinition } from '../../model/definitions'
import { admitRead } from '../../read-models/admit'
import type { Caller } from '../../runtime/caller'
import type { Invocation } from '../../runtime/runtime'
import { checkedId } from '../../store/keys'
import type { Source } from './protocol'
import type { Subscriber } from './subscribers'

/** What a subscription may see. */
export type Admission = Pick<Subscriber, 'topic' | 'filter'>

/** Runs a query or a mutation, or admits a subscription. A result without `data` means that nothing ran. */
export async function runOperation(
  invocation: Invocation,
  executor: Executor,
  caller: Caller,
  { query, operationName, variables }: Source,
): Promise<ExecutionResult | Admission> {
  const prepared = executor.prepare(query)
  if ('errors' in prepared) return prepared
  const operation: Operation = { ...prepared, operationName, variableValues: variables }
  const kind = getOperationAST(prepared.document, operationName)?.operation
  if (kind !== OperationTypeNode.SUBSCRIPTION) return executor.execute(operation, caller)

  // A run without a row has GraphQL work out the field and its arguments.
  const selections: Selection[] = []
  const rootValue: SubscriptionRoot = (selection) => void selections.push(selection)
  const { errors } = await executor.execute({ ...operation, rootValue }, caller)
  if (errors) return { errors }
  const [selection, ...others] = selections
  if (!selection || others.length > 0) throw new InvalidParameterError('A subscription must select exactly one field.')
  return admit(invocation, caller, selection)
}

async function admit(invocation: Invocation, caller: Caller, { readModel, id, filter }: Selection): Promise<Admission> {
  const { model } = invocation
  const checked = (id: unknown): string => checkedId(id, `The id of a ${readModel}`)
  const key = id === undefined || id === null ? undefined : { id: checked(id) }
  const definition = model.readModels.get(readModel) as ReadModelDefinition
  const request = await admitRead(invocation, caller, definition, { ...(key && { key }), filters: filter ?? {} })
  // A bad filter is refused now, and not at each update.
  await compileFilter(request.filters, { model, name: readModel })
  return { topic: { readModel, id: key && checked((request.key ?? key).id) }, filter: request.filters }
}
