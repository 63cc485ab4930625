import { randomUUID } from 'node:crypto'
import type { UserEnvelope } from '../../model/auth/user'
import type { ClientError } from '../../runtime/client-error'
import type { Invocation } from '../../runtime/runtime'
import { joinKey } from '../../store/keys'
import type { Condition, Item, Key } from '../../store/store'
import { socketLimits } from './gateway'
import type { Protocol } from './protocol'

/** What is known of a socket between its messages. It holds the user that a token stood for, and never the token. */
export interface Connection {
  readonly id: string
  readonly protocol: Protocol
  /** The epoch second by which the gateway has closed it, whether or not it said so. */
  readonly expires: number
  readonly initialized: boolean
  readonly user?: UserEnvelope
  /** Why the token of `connection_init` was refused. Each operation gets this as its answer. */
  readonly refusal?: ClientError
}

/** Holds the connection, and a pointer to each of its subscriptions. */
export function connectionPartition(id: string): string {
  return joinKey('socket', id)
}

export function connectionKey(id: string): Key {
  return { pk: connectionPartition(id), sk: 'connection' }
}

/** A store deletes an expired item at its leisure, so every reader judges for itself. */
export function isLive({ clock }: Invocation, item: Item | undefined): item is Item {
  return item !== undefined && clock.now() < (item.expires as number) * 1000
}

export async function openConnection(
  invocation: Invocation,
  opening: Pick<Connection, 'id' | 'protocol' | 'user'>,
): Promise<void> {
  const expires = Math.ceil((invocation.clock.now() + socketLimits.lifetimeMs) / 1000)
  const item = toItem(invocation, { ...opening, expires, initialized: false })
  await invocation.tables.write([{ op: 'put', table: 'state', item }])
}

/** `false` if another `connection_init`, or the connection's end, came first. */
export async function initializeConnection(invocation: Invocation, connection: Connection): Promise<boolean> {
  const item = { ...toItem(invocation, { ...connection, initialized: true }), id: randomUUID() }
  const first: Condition = { is: 'equal', attribute: 'initialized', value: false }
  return (await invocation.tables.writeOnce([{ op: 'put', table: 'state', item, if: first }])).stored
}

export async function readConnection(invocation: Invocation, id: string): Promise<Connection | undefined> {
  const item = await invocation.tables.get('state', connectionKey(id))
  return isLive(invocation, item) ? unpack<Connection>(invocation, item) : undefined
}

function toItem(invocation: Invocation, connection: Connection): Item {
  const { id, expires, initialized } = connection
  return { ...connectionKey(id), expires, initialized, data: pack(invocation, connection) }
}

/** Claims and filters may hold Dates and bigints. In an array, the codec takes a value for no class of the app. */
export function pack({ model }: Invocation, value: object): string {
  return model.codec.stringify([value], 'The subscription')
}

export function unpack<T>({ model }: Invocation, item: Item): T {
  return (model.codec.parse(item.data as string, 'The subscription') as [T])[0]
}
