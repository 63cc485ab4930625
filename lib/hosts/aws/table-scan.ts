import { type AttributeValue, DynamoDBClient, paginateScan } from '@aws-sdk/client-dynamodb'
import { explain } from './account'

const segments = 8

/** Every item of a table that is not Varve's, read consistently with the credentials and region of the shell. */
export async function* scanTable(
  TableName: string,
  client = new DynamoDBClient({ maxAttempts: 10 }),
): AsyncGenerator<Record<string, AttributeValue>, void> {
  let scans = Array.from({ length: segments }, (_, Segment) =>
    paginateScan({ client }, { TableName, ConsistentRead: true, Segment, TotalSegments: segments }),
  )
  try {
    while (scans.length > 0) {
      const pages = await Promise.all(scans.map((scan) => scan.next())).catch((cause: unknown) => {
        if ((cause as Error).name !== 'ResourceNotFoundException') {
          return explain(`Reading the table ${TableName}`, 'dynamodb:Scan')(cause)
        }
        const advice = 'Check the name, AWS_PROFILE and AWS_REGION.'
        throw new Error(`There is no file, folder or DynamoDB table ${TableName}. ${advice}`, { cause })
      })
      for (const page of pages) if (!page.done) yield* page.value.Items ?? []
      scans = scans.filter((_, index) => !pages[index]?.done)
    }
  } finally {
    client.destroy()
  }
}
