import { marker, type MemberDecorator } from './modes'

/**
 * Marks a property as a field. It is optional, since every property is a field and its type is read from the source.
 * The argument is ignored.
 *
 * @example
 * @field() readonly nickname?: string
 */
export function field(_type?: ((type: unknown) => unknown) | object): MemberDecorator {
  return marker
}

/**
 * Keeps a field out of the API, as `private` does. Clients can neither send, read, filter nor sort on it.
 *
 * @example
 * @nonExposed readonly riskScore?: number
 */
export const nonExposed: MemberDecorator = marker

/**
 * Marks a getter of a read model as a field. It is optional, since every public getter is a field and sees the whole
 * row. The argument is ignored.
 *
 * @example
 * @ReadModel({ authorize: 'all' })
 * export class Balance {
 *   constructor(readonly id: UUID, readonly amount: number) {}
 *
 *   @calculatedField()
 *   get isOverdrawn(): boolean {
 *     return this.amount < 0
 *   }
 * }
 */
export function calculatedField(_options?: { readonly dependsOn: readonly string[] }): MemberDecorator {
  return marker
}

/**
 * Marks the field of a read model that tells apart, and orders, the rows that share an id.
 *
 * @example
 * @ReadModel({ authorize: 'all' })
 * export class ChannelMessage {
 *   id!: UUID
 *   @sequencedBy sentAt!: Date
 *   text!: string
 * }
 */
export const sequencedBy: MemberDecorator = marker
