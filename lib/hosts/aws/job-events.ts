import type { DynamoDBStreamEvent } from 'aws-lambda'

/** What the schedule sends to the jobs function. */
export const sweepEvent = { sweep: true } as const

export function isSweep(event: unknown): boolean {
  return (event as Partial<typeof sweepEvent> | null | undefined)?.sweep === true
}

export function isStreamEvent(event: unknown): event is DynamoDBStreamEvent {
  const records = (event as Partial<DynamoDBStreamEvent> | null | undefined)?.Records
  return Array.isArray(records) && records.every((record) => record?.eventSource === 'aws:dynamodb')
}
