import type { UUID } from 'varve'

export declare class Message {
  readonly id: UUID
  readonly channelId: UUID
  readonly sentAt: Date
  readonly text: string
}
