// Compiled against the generated module, and never run. An `@ts-expect-error` without an error fails the compilation.
import { createClient } from 'varve/client'
import { api, type Wallet } from './api'

const client = createClient(api, { url: '/graphql', WebSocket, token: async () => 'token' })
const error = () => {}

export async function good(): Promise<unknown[]> {
  const at: Date = await client.command('Pay', { id: 'a', cents: 1n }, { idempotencyKey: 'k' })
  const wallet: Wallet | null = await client.get('Wallet', 'a')
  const lines: { cents: bigint }[] = await client.sequence('Line', 'a', { at })
  const sum: bigint = (await client.aggregate('Wallet', { filter: { at: { lt: at } } })).sum.cents
  const kind: 'open' | 'shut' = (await client.query('Tree', { levels: 1 })).kind
  for (const method of await client.query('Methods')) if (method.__typename === 'Card') method.value.getTime()
  for await (const row of client.list('Wallet', { sortBy: { at: 'DESC' }, select: ['at'] })) row.at.getTime()
  client.subscribe('Totals', { filter: { cents: { gt: 0n } } }, { next: (row) => row.cents + 1n, error })
  return [wallet, lines, sum, kind]
}

export async function bad(): Promise<unknown[]> {
  return [
    // @ts-expect-error no such command
    client.command('Pya', { id: 'a', cents: 1n }),
    // @ts-expect-error a field is missing
    client.command('Pay', { id: 'a' }),
    // @ts-expect-error the input is missing
    client.command('Pay'),
    // @ts-expect-error a number is no bigint
    client.command('Pay', { id: 'a', cents: 1 }),
    // @ts-expect-error the row may be null
    (await client.get('Wallet', 'a')).cents,
    // @ts-expect-error the field was not selected
    (await client.get('Wallet', 'a', { select: ['id'] }))?.cents,
    // @ts-expect-error a sequence has many rows
    client.get('Line', 'a'),
    // @ts-expect-error no sequence
    client.sequence('Wallet', 'a'),
    // @ts-expect-error no aggregates
    client.aggregate('Line'),
    // @ts-expect-error no such operator for a bigint
    client.list('Wallet', { filter: { cents: { contains: '1' } } }),
    // @ts-expect-error a recursive field may be absent
    (await client.query('Tree', { levels: 1 })).children.length,
    // @ts-expect-error either an id or a filter
    client.subscribe('Wallet', { id: 'a', filter: {} }, { next() {}, error }),
  ]
}
