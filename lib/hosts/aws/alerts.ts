import type { SQSBatchResponse, SQSEvent } from 'aws-lambda'
import type { Alert } from '../../operations/rescue'

/** The messages that the stream sources send to their failure destination, if the event holds such. */
export function alertsIn(event: unknown): Alert[] | undefined {
  const records = (event as Partial<SQSEvent> | null | undefined)?.Records
  if (!Array.isArray(records) || !records.every((record) => record?.eventSource === 'aws:sqs')) return undefined
  return records.map(({ messageId, attributes }) => ({ id: messageId, at: Number(attributes.SentTimestamp) }))
}

/** SQS delivers these again once their visibility timeout has passed. */
export function handBack(alerts: readonly Alert[]): SQSBatchResponse {
  return { batchItemFailures: alerts.map(({ id }) => ({ itemIdentifier: id })) }
}
