import type { UUID } from 'varve'

export declare const customerId: UUID
export declare const entityID: UUID
export declare const createdAt: string

export declare class Team {
  constructor(id: UUID, members: Team['members'])
  readonly id: UUID
  readonly members: { id: UUID; name: string }[]
}
