import { createTable, uniqueTableName } from '../dynamodb'
import { account, type Created, region } from './references'

/** Creates an `AWS::DynamoDB::Table`. Its time to live is left off, since no test waits for an expiry. */
export async function deployTable(logicalId: string, properties: any): Promise<Created> {
  const { AttributeDefinitions, BillingMode, GlobalSecondaryIndexes, KeySchema, StreamSpecification } = properties
  const TableName = uniqueTableName(logicalId)
  const { streamArn } = await createTable({
    TableName,
    AttributeDefinitions,
    BillingMode,
    GlobalSecondaryIndexes,
    KeySchema,
    StreamSpecification: StreamSpecification && { StreamEnabled: true, ...StreamSpecification },
  })
  return {
    ref: TableName,
    attributes: { Arn: `arn:aws:dynamodb:${region}:${account}:table/${TableName}`, StreamArn: streamArn },
  }
}
