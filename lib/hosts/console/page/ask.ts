import type { Answers } from '../answers'

export type Query = Readonly<Record<string, string | undefined>>

/** The server answered, and said no. Any other error means that it could not be reached. */
export class Refusal extends Error {}

export function queryText(query: Query): string {
  const entries = Object.entries(query).filter((entry): entry is [string, string] => Boolean(entry[1]))
  return entries.length > 0 ? `?${new URLSearchParams(entries).toString()}` : ''
}

export async function ask<Name extends keyof Answers>(name: Name, query: Query = {}): Promise<Answers[Name]> {
  const response = await fetch(`/console/api/${name}${queryText(query)}`, { method: name === 'retry' ? 'POST' : 'GET' })
  const answer: unknown = await response.json()
  if (!response.ok) throw new Refusal((answer as { error: string }).error)
  return answer as Answers[Name]
}
