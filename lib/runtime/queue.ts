export interface QueueMessage {
  /** Messages of one group run one at a time, in the order in which they were sent. */
  readonly group: string
  readonly body: string
}

/** Where commands wait to be run. */
export interface CommandQueue {
  /** Resolves once the message is stored. After a rejection it may be stored or not. */
  send(message: QueueMessage): Promise<void>
}
