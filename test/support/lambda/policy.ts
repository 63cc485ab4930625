import type { RecordedRequest } from '../dynamodb-proxy'
import { account, region } from './references'

/** One thing that IAM is asked to allow. */
export interface Call {
  action: string
  resource: string
  /** The partition keys of a DynamoDB request. A scan has none. */
  leadingKeys?: string[]
}

/** A role's statements, judged as IAM judges them. It knows the elements that the stacks use, and refuses others. */
export class Policy {
  constructor(public statements: any[]) {}

  allows(call: Call): boolean {
    const effects = this.statements.filter((statement) => applies(statement, call)).map(({ Effect }) => Effect)
    return effects.includes('Allow') && !effects.includes('Deny')
  }
}

function applies({ Effect, Action, Resource, Condition = {}, ...rest }: any, call: Call): boolean {
  if (!Effect || Object.keys(rest).length > 0) throw new Error(`The harness does not know ${JSON.stringify(rest)}.`)
  if (!like(Action, call.action) || !like(Resource, call.resource)) return false
  return Object.entries<any>(Condition).every(([operator, keys]) => {
    if (`${operator} ${Object.keys(keys)}` !== 'ForAllValues:StringLike dynamodb:LeadingKeys') {
      throw new Error(`The harness does not know the condition ${JSON.stringify(Condition)}.`)
    }
    // As in IAM, this holds for a request that has no keys.
    return (call.leadingKeys ?? []).every((key) => like(keys['dynamodb:LeadingKeys'], key))
  })
}

function like(patterns: string | string[], text: string): boolean {
  const source = (pattern: string) =>
    pattern.replace(/[^\w]/g, (character) => ({ '*': '.*', '?': '.' })[character] ?? `\\${character}`)
  return [patterns].flat().some((pattern) => new RegExp(`^${source(pattern)}$`, 's').test(text))
}

const innerActions: Record<string, string> = {
  Get: 'GetItem',
  Put: 'PutItem',
  Update: 'UpdateItem',
  Delete: 'DeleteItem',
  ConditionCheck: 'ConditionCheckItem',
}

/** What IAM checks for a request: each action inside a transaction, each table of a batch, and an index by its own ARN. */
export function dynamoDBCalls({ operation, body }: RecordedRequest): Call[] {
  const call = (action: string, table: string, leadingKeys: string[]): Call => ({
    action: `dynamodb:${action}`,
    resource: `arn:aws:dynamodb:${region}:${account}:table/${table}`,
    leadingKeys,
  })
  switch (operation) {
    case 'TransactWriteItems':
    case 'TransactGetItems':
      return body.TransactItems.flatMap((item: object) =>
        Object.entries(item).flatMap(([kind, body]) => dynamoDBCalls({ operation: innerActions[kind], body })),
      )
    case 'BatchGetItem':
      return Object.entries<any>(body.RequestItems).map(([table, { Keys }]) =>
        call(
          operation,
          table,
          Keys.map((key: any) => key.pk.S),
        ),
      )
    case 'Query':
    case 'Scan': {
      const table = body.IndexName ? `${body.TableName}/index/${body.IndexName}` : body.TableName
      const partition = /^\S+ = (:\w+)/.exec(body.KeyConditionExpression)?.[1]
      return [call(operation, table, operation === 'Scan' ? [] : [body.ExpressionAttributeValues[partition!].S])]
    }
    default:
      if (Object.values(innerActions).includes(operation)) {
        return [call(operation, body.TableName, [(body.Key ?? body.Item).pk.S])]
      }
      return [call(operation, body.TableName ?? '*', [])]
  }
}
